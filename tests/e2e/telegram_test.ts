import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ChatCommand } from "../../actors/messages.ts";
import { actor, on, rabbitBroker, start } from "../../runtime/mod.ts";
import { clip, probe } from "../support/clips.ts";
import { product } from "../support/product.ts";
import {
  hasRabbit,
  hasRedis,
  hasS3,
  sharedRabbit,
  sharedRedis,
  sharedS3,
} from "../support/servers.ts";
import { startSite } from "../support/site.ts";
import { type Message, startTelegram } from "../support/telegram/mod.ts";
import { eventually } from "../support/wait.ts";
import { onEachBackend } from "./backends.ts";

/** Said where the bot must not listen, and said where it must, to show that a search would find it. */
const [MARKER, CONTROL] = ["xyzzyplugh", "frobozzmagic"];
const hasFile = (message: Message) => message.file;

/** Every byte under a folder, write-ahead logs and freed pages included. */
function everythingIn(folder: string): string {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => readFileSync(join(parentPath, name), "latin1")).join("");
}

onEachBackend("the product on Telegram", async (t, env) => {
  await using site = await startSite();
  await using tg = await startTelegram();
  await using galleon = product({
    env: {
      ...env,
      ...tg.env,
      LOG_LEVEL: "debug",
      PROGRESS_AFTER: "1h",
      DOWNLOAD_CHECK_INTERVAL: "1s",
    },
  });
  const url = site.file("/holiday.mp4", await clip());
  let bot = galleon.start();
  await tg.listening();

  await t.step(
    "a link comes back as a video and as audio, and a repeat moves no bytes",
    async () => {
      const ask = async (command: string) =>
        (await tg.answer(tg.say(tg.me, `${command} ${url}`), hasFile)).file!;
      const [video, audio] = [await ask(".vdl"), await ask(".adl")];
      assert.equal((await probe(video.path!)).video?.codec_name, "h264");
      assert.equal((await probe(audio.path!)).audio?.codec_name, "mp3");
      assert.deepEqual([video.name, video.video?.width, audio.name], [
        "holiday.mp4",
        320,
        "holiday.mp3",
      ]);
      assert.ok(video.thumbnail);

      const before = [site.requests(), tg.stats.uploadedBytes];
      assert.deepEqual([(await ask(".vdl")).id, (await ask(".adl")).id], [video.id, audio.id]);
      assert.deepEqual([site.requests(), tg.stats.uploadedBytes], before);
    },
  );

  await t.step("what is not a permitted command reaches no queue, store or log", async () => {
    await using tap = new AsyncDisposableStack();
    let published = "";
    if (env.RABBITMQ_URL) {
      const broker = tap.use(await rabbitBroker(env.RABBITMQ_URL, { namespace: "galleon" }));
      const ear = on(ChatCommand, (_, { message }) => published += JSON.stringify(message));
      tap.use(await start(actor("tap", [ear]), { broker }));
    }
    const [stranger, group] = [tg.user("stranger"), tg.supergroup("crowd")];
    for (const from of [stranger, tg.me]) {
      for (const text of [`hello ${MARKER}`, `.${MARKER}`, `... ${MARKER}`]) {
        tg.say(group, text, { from });
      }
    }
    tg.say(group, `.vdl ${url}?${MARKER}`, { from: stranger });
    tg.say(group, `.vdl ${url}?${MARKER}`, { forwarded: true });
    const replyTo = tg.say(group, `${MARKER} ${url}?utm_source=${CONTROL}`, { from: stranger });
    await tg.answer(tg.say(group, ".vdl", { replyTo }), hasFile);

    await eventually(() => everythingIn(galleon.dataDir).includes(CONTROL));
    if (env.RABBITMQ_URL) await eventually(() => published.includes(CONTROL));
    await eventually(() => bot.stderr.includes(CONTROL));
    // A work file may go while the folder is being read.
    const files = await eventually(() => everythingIn(galleon.folder));
    const everywhere = [files, bot.stdout, bot.stderr, published];
    assert.deepEqual(everywhere.map((it) => it.includes(MARKER)), [false, false, false, false]);
    assert.equal(tg.sent.filter(({ chat }) => chat === group).length, 1);
  });

  await t.step("a kill between a send and its acknowledgement leaves one message", async (t) => {
    const gate = site.gate("/cancelled.mp4");
    const unwanted = tg.say(tg.me, `.vdl ${site.file("/cancelled.mp4", await clip({ seed: 1 }))}`);
    await gate.reached;
    await tg.answer(tg.say(tg.me, ".cancel", { replyTo: unwanted }));
    assert.match((await tg.answer(unwanted)).text, /cancelled/);

    const send = tg.hold("messages.SendMedia");
    const request = tg.say(tg.user("friend"), `.vdl ${url}`, { from: tg.me });
    await send.reached;
    await bot.stop("SIGKILL");
    send.release();
    gate.release();
    const fetched = site.requests("/cancelled.mp4");
    bot = galleon.start();
    await bot.log(({ logger, context }) => logger === "gateway.answer" && context.outcome === "ok");
    assert.ok(tg.stats.repeats > 0, "it was sent again, and Telegram dropped that");
    assert.equal(tg.answersTo(request).length, 1);

    await t.step("and a job that was cancelled before it stays cancelled", async () => {
      assert.match((await tg.answer(tg.say(tg.me, ".queue"))).text, /no downloads/);
      assert.deepEqual([tg.answersTo(unwanted).length, site.requests("/cancelled.mp4")], [
        1,
        fetched,
      ]);
    });
  });
});

Deno.test("a burst of 20 from one guest serves exactly 5, with two MediaPirates", {
  ignore: !hasRabbit || !hasRedis || !hasS3,
}, async () => {
  await using rabbit = await sharedRabbit();
  await using redis = await sharedRedis();
  await using s3 = await sharedS3();
  await using site = await startSite();
  await using tg = await startTelegram();
  const env = { ...rabbit.env, ...redis.env, ...s3.env, RATE_LIMIT_WINDOW: "1h" };
  await using front = product({ env: { ...env, ...tg.env, PROGRESS_AFTER: "1h" } });
  await using left = product({ env });
  await using right = product({ env });
  const gateway = front.start(["gateway"]);
  const pirates = [left, right].map((one) => one.start(["media-pirate"]));
  await Promise.all([tg.listening(), ...pirates.map((pirate) => pirate.log(/^Started/))]);

  const [guest, url] = [tg.user("guest"), site.file("/v.mp4", await clip())];
  await tg.answer(tg.say(tg.me, ".bless @guest"));
  const usage = await tg.answer(tg.say(guest, ".vdl"));
  assert.match(usage.text, /link/, "this one does not count");
  tg.say(guest, `hello ${MARKER}`);
  tg.say(tg.user("stranger"), `.vdl ${url}?${MARKER}`);
  const burst = Array.from({ length: 20 }, () => tg.say(guest, `.vdl ${url}`));

  const count = (test: (record: typeof gateway.logs[0]) => unknown) =>
    gateway.logs.filter(test).length;
  await gateway.until(() =>
    count(({ logger, user_id }) => logger === "gateway.answer" && user_id === guest.id) +
        count(({ context }) => context?.type === "commands.telegram.drop") === 21
  );
  const answers = burst.flatMap(tg.answersTo);
  assert.equal(answers.filter(hasFile).length, 5);
  const [notice, ...more] = answers.filter((answer) => !hasFile(answer));
  assert.match(notice.text, /too many requests, so wait \d+ min/);
  assert.deepEqual([more, tg.stats.uploads], [[], 1]);
  for (const pirate of pirates) await pirate.log(/over the rate limit|^Wants/);

  const owners = Array.from({ length: 7 }, () => tg.say(tg.me, `.vdl ${url}`));
  await Promise.all(owners.map((request) => tg.answer(request, hasFile)));

  // Redis's log holds every write that it was ever given.
  const written = everythingIn((await redis.command("CONFIG", "GET", "dir")).trim().split("\n")[1]);
  assert.deepEqual([written.includes(guest.id), written.includes(MARKER)], [true, false]);
});

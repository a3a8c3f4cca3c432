import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { objectKey } from "../../infra/media/links/mod.ts";
import { bytesIn, digestOf, MB } from "../actors/download/files.ts";
import { clip, probe, sizedClip } from "../support/clips.ts";
import { product, type Running } from "../support/product.ts";
import { runProgram } from "../support/programs.ts";
import {
  hasRabbit,
  hasRedis,
  hasS3,
  sharedS3,
  startRabbit,
  startRedis,
} from "../support/servers.ts";
import { startSite } from "../support/site.ts";
import { type Message, startTelegram } from "../support/telegram/mod.ts";
import { eventually } from "../support/wait.ts";

/** Every living process, with its parent. */
async function processes() {
  const table = await runProgram("ps", ["-e", "-o", "pid=,ppid=,stat="]);
  const rows = table.trim().split("\n").map((line) => line.trim().split(/\s+/));
  return rows.filter(([, , state]) => state[0] !== "Z").map((row) => row.slice(0, 2).map(Number));
}

/** The ids of what this process has started, and of what those have. */
async function descendants({ pid }: Running) {
  const all = await processes();
  const family = [pid];
  for (const member of family) {
    family.push(...all.filter(([, parent]) => parent === member).map(([child]) => child));
  }
  return family.slice(1);
}

const gone = (pids: number[]) =>
  eventually(async () => !(await processes()).some(([pid]) => pids.includes(pid)));

Deno.test("a download outlives kill -9 of yt-dlp and of Galleon, and resumes", async () => {
  await using site = await startSite();
  // The next start must not wait for the dead one's lease to run out.
  await using galleon = product({ env: { DOWNLOAD_LEASE: "1h", DOWNLOAD_RETRY_DELAY: "10ms" } });
  const source = await sizedClip(200 * MB, { to: join(galleon.folder, "source.mp4") });
  const work = join(galleon.dataDir, "work");
  const gates = [50, 100].map((at) => site.gate("/v.mp4", { at: at * MB }));
  const first = galleon.start();
  await first.say(`.vdl ${site.file("/v.mp4", source)}`);

  await first.until(() => bytesIn(work) > 49 * MB);
  for (const pid of (await descendants(first)).reverse()) Deno.kill(pid, "SIGKILL");
  await first.log("Attempt 1 failed");
  gates[0].release();

  await first.until(() => bytesIn(work) > 99 * MB);
  const children = await descendants(first);
  assert.ok(children.length > 0);
  await first.stop("SIGKILL");
  await gone(children);
  gates[1].release();

  const { code, stdout } = await galleon.run(["start"]);
  assert.equal(code, 0);
  assert.equal((first.stdout + stdout).trim().split("\n").length, 1, "One answer");
  assert.deepEqual(galleon.downloads().map(digestOf), [digestOf(source)]);
  assert.ok(site.bytes() < 1.2 * 200 * MB, `The site served ${site.bytes()} bytes`);
  assert.deepEqual(readdirSync(work), []);
});

Deno.test("a fleet answers each request once", {
  ignore: !hasRabbit || !hasRedis || !hasS3,
}, async (t) => {
  const CONSUMER_TIMEOUT_MS = 3000;
  await using rabbit = await startRabbit({ consumerTimeoutMs: CONSUMER_TIMEOUT_MS });
  await using redis = await startRedis();
  await using s3 = await sharedS3();
  await using site = await startSite();
  await using tg = await startTelegram({ maxParts: 14 });
  await using galleon = product({
    env: {
      ...{ ...rabbit.env, ...redis.env, ...s3.env, ...tg.env },
      TELEGRAM_PACING: "false",
      PROGRESS_AFTER: "1s",
      HANDOVER_SIZE: "2MB",
      STALL_TIMEOUT: "10m",
      DOWNLOAD_LEASE: "5s",
      DOWNLOAD_CHECK_INTERVAL: "500ms",
    },
  });
  const work = join(galleon.dataDir, "work");
  const worker = () => galleon.start(["media-pirate", "quartermaster"]);
  const workers = [worker(), worker()];
  const [small, ...large] = await Promise.all([
    clip({ seconds: 3 }),
    ...[0, 1].map((seed) => sizedClip(6 * MB, { seed })),
  ]);
  await Promise.all(workers.map((one) => one.log("Started")));
  await galleon.start(["gateway", "logger"]).log("Started");
  await tg.listening();

  const expected = new Map<Message, number>();
  /** Asks in a chat of its own. At the end, that chat must show just so many messages in reply. */
  function say(text: string, messages = 1) {
    const request = tg.say(tg.group(`Chat ${expected.size}`), text);
    expected.set(request, messages);
    return request;
  }
  const final = (request: Message) =>
    tg.answer(request, ({ file, text }) => file || /\(ref |http/.test(text));
  const ask = (text: string) => final(say(text));
  const logs = () => workers.flatMap((one) => one.logs);
  const joins = () => logs().filter(({ message }) => message.startsWith("Joined")).length;

  /** A download that QuarterMaster has half of, and the process that is running it. */
  async function halfWay(name: string) {
    await eventually(() => readdirSync(work).length === 0);
    const gate = site.gate(name, { at: 3 * MB });
    const request = say(`.vdl ${site.file(name, large[1])}`);
    const key = objectKey({ kind: "video", url: site.url(name) });
    const runs = ({ logs }: Running) =>
      logs.some(({ service, context }) => service === "quartermaster" && context?.key === key);
    const runner = await eventually(() => workers.find(runs));
    await eventually(() => bytesIn(work) > 2.5 * MB);
    const arrives = async (...requests: Message[]) => {
      gate.release();
      for (const one of requests) assert.equal((await final(one)).file?.sha256, digestOf(large[1]));
    };
    return { request, runner, arrives };
  }

  // It runs beside the next three steps.
  const longGate = site.gate("/long.mp4", { at: 3 * MB });
  const longRequest = say(`.vdl ${site.file("/long.mp4", large[0])}`);
  await eventually(() => bytesIn(work) > 2.5 * MB);
  const longBegan = Date.now();

  await t.step(
    "50 requests through two MediaPirates make one download and one upload",
    async () => {
      const gate = site.gate("/one.mp4");
      const url = site.file("/one.mp4", small);
      const answers = Promise.all(Array.from({ length: 50 }, () => ask(`.vdl ${url}`)));
      await eventually(() => joins() >= 49);
      gate.release();
      for (const { file } of await answers) assert.equal(file?.sha256, digestOf(small));
      assert.equal(site.requests("/one.mp4"), 2, "One look and one fetch");
      assert.equal(tg.stats.uploads, 1);
      for (const one of workers) {
        assert.ok(one.logs.some(({ message }) => message.includes("Joined")));
      }
    },
  );

  await t.step("one failure reaches all 50, each under its own reference", async () => {
    const gate = site.gate("/none.mp4");
    const before = joins();
    const url = site.url("/none.mp4");
    const answers = Promise.all(Array.from({ length: 50 }, () => ask(`.vdl ${url}`)));
    await eventually(() => joins() >= before + 49);
    gate.release();
    const texts = (await answers).map(({ text }) => text);
    assert.equal(new Set(texts.filter((text) => text.includes("404"))).size, 50);
    assert.equal(site.requests("/none.mp4"), 1);
  });

  await tg.answer(longRequest, ({ text }) => /^Downloading.* \d+% of /.test(text));
  const outlasted = eventually(() => Date.now() - longBegan > 3 * CONSUMER_TIMEOUT_MS)
    .then(longGate.release);

  await t.step("each option gives what it says", async () => {
    const url = site.url("/one.mp4");
    const videos = [url, site.file("/two.mp4", await clip({ seed: 2 }))];
    const items = [url, site.url("/none.mp4"), videos[1], url].map((url) => ({ url }));
    const all = (text: string, count: number) => {
      const request = say(text, count);
      return Promise.all(Array.from({ length: count }, () => final(request)));
    };
    const [low, cut, link, album, list, parts] = await Promise.all([
      ask(`.vdl ${url} 144p`),
      ask(`.vdl ${url} 0:01-0:02.5`),
      ask(`.vdl ${url} link`),
      all(`.vdl ${site.page("/post", { title: "Two", videos })}`, 2),
      all(`.adl ${site.feed("/feed", { title: "List", items })} 1..3`, 3),
      all(`.vdl ${site.file("/film.mp4", await sizedClip(10 * MB))}`, 2),
    ]);
    assert.equal((await probe(low.file!.path!)).video?.height, 144);
    assert.ok(Math.abs((await probe(cut.file!.path!)).duration - 1.5) <= 0.25);
    const signed = await fetch(/http\S+X-Amz-Expires=\S+/.exec(link.text)![0]);
    assert.deepEqual(await signed.bytes(), await Deno.readFile(small));
    assert.deepEqual(album.map(({ file }) => Math.round(file!.video!.duration)), [3, 1]);
    assert.ok(album[0].album && album[0].album === album[1].album);
    assert.deepEqual(list.map(({ file }) => file?.mimeType).sort(), [
      "audio/mpeg",
      "audio/mpeg",
      undefined,
    ]);
    for (const { file } of parts) {
      assert.equal((await probe(file!.path!)).video?.codec_name, "h264");
    }

    const changed = await clip({ seed: 3 });
    site.file("/one.mp4", changed);
    assert.equal((await ask(`.vdl ${url}`)).file?.sha256, digestOf(small));
    assert.equal((await ask(`.vdl ${url} fresh`)).file?.sha256, digestOf(changed));
    assert.equal((await ask(`.vdl ${url}`)).file?.sha256, digestOf(changed));
  });

  await t.step("a download three times the consumer timeout is made once", async () => {
    await outlasted;
    assert.equal((await final(longRequest)).file?.sha256, digestOf(large[0]));
    assert.equal(site.requests("/long.mp4"), 4, "A look and a fetch, before and after hand-over");
  });

  await t.step(".cancel ends the download's processes", async () => {
    const { request, runner } = await halfWay("/cancelled.mp4");
    const before = (await descendants(runner)).length;
    expected.set(tg.say(request.chat, ".cancel", { replyTo: request }), 1);
    assert.match((await final(request)).text, /cancelled/);
    await eventually(() => readdirSync(work).length === 0);
    await eventually(async () => (await descendants(runner)).length < before);
  });

  await t.step("with Redis emptied half way, everyone is still answered", async () => {
    const { request, arrives } = await halfWay("/flushed.mp4");
    const before = joins();
    const others = [1, 2].map(() => say(`.vdl ${site.url("/flushed.mp4")}`));
    await eventually(() => joins() >= before + 2);
    await redis.flush();
    await arrives(request, ...others);
  });

  await t.step("a worker that is paused past its lease is replaced, and gives way", async () => {
    const { request, runner, arrives } = await halfWay("/paused.mp4");
    runner.signal("SIGSTOP");
    await arrives(request);
    runner.signal("SIGCONT");
    await eventually(() => readdirSync(work).length === 0);
  });

  await t.step(
    "a worker that dies for good leaves its job and its bytes to the other",
    async () => {
      const { request, runner, arrives } = await halfWay("/orphaned.mp4");
      await runner.stop("SIGKILL");
      await arrives(request);
      assert.match(site.log.at(-1)!.headers.range!, /^bytes=[23]\d{6}-/);
    },
  );

  await t.step("no message, lease, job, work file or second answer is left", async () => {
    await eventually(async () => {
      const queues = await rabbit.ctl("list_queues", "--silent", "name", "messages");
      assert.deepEqual(queues.split("\n").filter((line) => /\s[1-9]\d*$/.test(line)), []);
      assert.doesNotMatch(await redis.command("KEYS", "*"), /download\.(job|host)/);
      assert.deepEqual(readdirSync(work), []);
      for (const [request, count] of expected) {
        assert.equal(tg.answersTo(request).length, count, request.text);
      }
      return true;
    });
  });
});

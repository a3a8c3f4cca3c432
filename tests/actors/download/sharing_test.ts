import assert from "node:assert/strict";
import { clip, probe, sizedClip } from "../../support/clips.ts";
import { botTest, digestOf, MB } from "./rig.ts";

const [small, large] = await Promise.all([clip(), sizedClip(6 * MB)]);
const FLEET = ["media-pirate", "media-pirate", "quartermaster", "quartermaster"] as const;

botTest("all who ask share one download, each under their own id", {
  services: [...FLEET],
}, async (bot) => {
  const url = bot.site.file("/v.mp4", small);
  const gate = bot.site.gate("/v.mp4");
  const requests = [];
  for (let n = 0; n < 10; n++) {
    requests.push(
      await bot.say(`.vdl ${url}?utm_source=${n}`, { user: `u${n}`, chat: `user:${n}` }),
    );
  }
  await bot.waiting(10);
  gate.release();
  for (const [n, request] of requests.entries()) {
    const { payload, causation_id } = await request.answer();
    assert.equal(payload.request.address.chat, `user:${n}`);
    assert.equal(payload.files[0].source, `${url}?utm_source=${n}`);
    const cause = bot.kit.logs.find(({ context }) => context?.message_id === causation_id);
    assert.equal(cause?.correlation_id, request.id);
  }
  assert.equal(bot.logged("Attempt").length, 1);
  assert.equal(bot.logged("Joined").length, 9);
});

botTest("whoever asks as a download ends is answered, and with no second download", {
  services: [...FLEET],
  // No check comes to the rescue.
  limits: { checkMs: 3_600_000 },
}, async (bot) => {
  const command = `.vdl ${bot.site.file("/v.mp4", small)}`;
  const requests = [await bot.say(command)];
  while (!requests[0].answered() && requests.length < 100) {
    requests.push(await bot.say(command));
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  for (const request of requests) assert.equal((await request.file()).digest, digestOf(small));
  assert.equal(bot.logged("Attempt").length, 1);
});

botTest(".adl waits for a video that is downloading, at any height", {}, async (bot) => {
  for (const height of ["", "720p"]) {
    const url = bot.site.file(`/v${height}.mp4`, small);
    const gate = bot.site.gate(`/v${height}.mp4`);
    const [, audio] = [await bot.say(`.vdl ${url} ${height}`), await bot.say(`.adl ${url}`)];
    await bot.until(async () => (await bot.jobs())[0].requests.length === 2);
    gate.release();
    assert.equal((await probe((await audio.file()).path)).audio?.codec_name, "mp3");
    assert.equal(bot.site.requests(`/v${height}.mp4`), 2, "One look and one fetch");
  }
});

botTest(".adl fetches for itself when the video that it waited for fails", {}, async (bot) => {
  const url = bot.site.file("/v.mp4", small);
  bot.site.misbehave("/v.mp4", { status: 404, times: 1 });
  const gate = bot.site.gate("/v.mp4");
  const video = await bot.say(`.vdl ${url}`);
  await gate.reached;
  const audio = await bot.say(`.adl ${url}`);
  await bot.waiting(2);
  gate.release();
  assert.equal(await video.reason(), "not-found");
  assert.match((await audio.file()).key, /^audio\//);
});

botTest("a small download stays with MediaPirate, and a large one is handed over", {
  limits: { quickBytes: 2 * MB },
}, async (bot) => {
  const { site } = bot;
  await bot.file(`.vdl ${site.file("/small.mp4", small)}`);
  assert.equal(bot.handedOver(), 0);

  // With no declared size, it proves large only as it arrives.
  site.misbehave("/large.mp4", { noLength: true, times: 2 });
  const gate = site.gate("/large.mp4", { at: 4 * MB });
  const request = await bot.say(`.vdl ${site.file("/large.mp4", large)}`);
  await bot.until(() => bot.handedOver());
  gate.release();
  assert.equal((await request.file()).digest, digestOf(large));
  assert.deepEqual(bot.logged("succeeded").map((x) => x.service), [
    "media-pirate",
    "quartermaster",
  ]);
  const from = Number(/\d+/.exec(site.log.at(-1)!.headers.range ?? "0"));
  assert.ok(from > 1.5 * MB, `The bytes went with it, yet it resumed from ${from}`);
});

botTest("a slow download is handed over", {
  limits: { quickMs: 300 },
}, async (bot) => {
  const gate = bot.site.gate("/v.mp4");
  const request = await bot.say(`.vdl ${bot.site.file("/v.mp4", small)}`);
  await bot.until(() => bot.handedOver());
  gate.release();
  await request.file();
  assert.equal(bot.logged("succeeded")[0].service, "quartermaster");
});

botTest("one user's 50 long jobs hold up neither another's first nor a cache hit", {
  limits: { checkMs: 500 },
}, async (bot) => {
  const { site } = bot;
  const stored = `.vdl ${site.file("/stored.mp4", small)}`;
  await bot.file(stored);
  site.gate("/long/*");
  const items = Array.from({ length: 50 }, (_, n) => ({ url: site.file(`/long/${n}.mp4`, small) }));
  const hog = await bot.say(`.vdl ${site.feed("/feed", { title: "Long", items })} all`, {
    user: "hog",
  });
  await bot.waiting(50);
  await bot.until(() => site.requests("/long/*") === 3);

  await bot.file(`.vdl ${site.file("/first.mp4", small)}`, { user: "ann" });
  assert.equal((await (await bot.say(stored, { user: "hog" })).answer()).payload.cached, true);
  assert.equal(site.requests("/long/*"), 3);
  await bot.until(() => hog.progress().some(({ position }) => position === 47));

  assert.match(await bot.text(".cancel", { user: "hog", replyTo: hog }), / 50 downloads/);
  assert.deepEqual(
    new Set((await hog.answers(50)).map((x) => x.payload.reason)),
    new Set(["cancelled"]),
  );
});

botTest("a host's last place is kept from a user whom either worker is serving", {
  limits: { perHost: 2, quickBytes: 2 * MB },
}, async (bot) => {
  const { site } = bot;
  const gate = site.gate("/long.mp4", { at: 3 * MB });
  await bot.say(`.vdl ${site.file("/long.mp4", large)}`, { user: "hog" });
  await bot.until(() => bot.logged("Began").some(({ service }) => service === "quartermaster"));
  const second = await bot.say(`.vdl ${site.file("/second.mp4", small)}`, { user: "hog" });
  await bot.until(() => second.progress().length > 0 || second.answered());
  await bot.file(`.vdl ${site.file("/first.mp4", small)}`, { user: "ann" });
  assert.equal(site.requests("/second.mp4"), 0);
  gate.release();
});

botTest("a host serves only so many downloads at once, over all workers", {
  services: [...FLEET],
  limits: { perHost: 2 },
}, async (bot) => {
  const { site } = bot;
  const gate = site.gate("*");
  const requests = [];
  for (const user of "abcd") {
    requests.push(await bot.say(`.vdl ${site.file(`/${user}.mp4`, small)}`, { user }));
  }
  const queued = () => requests.filter((x) => x.progress().filter((y) => y.position).length > 2);
  await bot.until(() => site.requests() >= 2 && queued().length >= 2);
  assert.equal(site.requests(), 2);
  gate.release();
  for (const request of requests) await request.file();
});

botTest("every waiter hears the percent, the speed and the time left", {}, async (bot) => {
  const command = `.vdl ${bot.site.file("/v.mp4", large)}`;
  bot.site.misbehave("/v.mp4", { bytesPerSecond: 4 * MB });
  const gate = bot.site.gate("/v.mp4", { at: 4 * MB });
  for (const request of [await bot.say(command), await bot.say(command, { user: "ann" })]) {
    const heard = await bot.until(() =>
      request.progress().find((x) => x.eta_seconds !== undefined)
    );
    assert.equal(heard.total_bytes, 6 * MB);
    assert.equal(heard.percent, 100 * heard.bytes! / (6 * MB));
    assert.ok(heard.bytes_per_second! > 0);
  }
  gate.release();
});

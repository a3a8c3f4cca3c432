import assert from "node:assert/strict";
import { rmSync, writeFileSync } from "node:fs";
import { OwnerAlert } from "../../../actors/messages/chat.ts";
import { clip, sizedClip } from "../../support/clips.ts";
import { startSite } from "../../support/site.ts";
import { botTest, digestOf, MB } from "./rig.ts";

const [small, large, other] = await Promise.all([
  clip(),
  sizedClip(6 * MB),
  sizedClip(6 * MB, { seed: 1 }),
]);
const resumed = (site: { log: readonly { headers: { range?: string } }[] }) =>
  site.log.map(({ headers }) => Number(/^bytes=(\d+)/.exec(headers.range ?? "")?.[1] ?? 0));

botTest("what cannot pass gets one clear answer, and no retry", {}, async (bot) => {
  const { site } = bot;
  site.misbehave("/403.mp4", { status: 403 });
  const cases = [
    [site.url("/404.mp4"), "not-found", /404/],
    [site.url("/403.mp4"), "forbidden", /403.*COOKIES_FILE/],
    [site.page("/bare", { title: "Words" }), "unsupported", /no video or audio/],
    [site.text("/html.mp4", "<!DOCTYPE html><html>Hello</html>"), "web-page", /web page/],
    [site.text("/empty.mp4", ""), "empty", /empty/],
  ] as const;
  for (const [url, reason, text] of cases) {
    const request = await bot.say(`.vdl ${url}`);
    assert.equal(await request.reason(), reason);
    assert.match(await request.text(), text);
  }
  assert.equal(bot.logged("Attempt").length, cases.length);
  assert.equal(bot.handedOver(), 0);

  for (const path of ["/404.mp4", "/html.mp4", "/empty.mp4"]) {
    const { digest } = await bot.file(`.vdl ${site.file(path, small)}`);
    assert.equal(digest, digestOf(small), `Nothing of ${path} was cached`);
  }
});

botTest("a 429 pauses its host for every worker, and no other host", {}, async (bot) => {
  const { site } = bot;
  await using elsewhere = await startSite();
  site.misbehave("/a.mp4", { status: 429, retryAfter: 2, times: 1 });
  const first = await bot.say(`.vdl ${site.file("/a.mp4", small)}`);
  await bot.until(() => bot.handedOver());
  const second = await bot.say(`.vdl ${site.file("/b.mp4", small)}`);
  await Promise.all([first.file(), second.file()]);
  const [refused, ...later] = site.log;
  assert.equal(refused.status, 429);
  assert.deepEqual(later.filter(({ at }) => at - refused.at < 2000), []);

  site.misbehave("/c.mp4", { status: 429, retryAfter: 600 });
  const held = await bot.say(`.vdl ${site.file("/c.mp4", small)}`);
  await bot.until(() => held.progress().some(({ stage }) => stage === "retrying"));
  await bot.file(`.vdl ${elsewhere.file("/c.mp4", small)}`);
  assert.equal(site.requests("/c.mp4"), 1);
  await bot.say(".cancel");
  assert.equal(await held.reason(), "cancelled");
});

botTest("a site that asks for a day's rest fails the request now", {}, async (bot) => {
  bot.site.misbehave("*", { status: 429, retryAfter: 86_400 });
  assert.equal(await bot.reason(`.vdl ${bot.site.url("/v.mp4")}`), "rate-limited");
});

botTest("a 5xx is retried with a growing wait, up to a limit", {
  limits: { retryMs: 200 },
}, async (bot) => {
  const { site } = bot;
  site.misbehave("/down.mp4", { status: 503 });
  site.misbehave("/back.mp4", { status: 503, times: 2 });
  const down = await bot.say(`.vdl ${site.url("/down.mp4")}`);
  await bot.file(`.vdl ${site.file("/back.mp4", small)}`);
  assert.equal(await down.reason(), "server-error");
  const times = site.log.filter(({ path }) => path === "/down.mp4").map(({ at }) => at);
  assert.equal(times.length, 3);
  assert.ok(times[1] - times[0] >= 160 && times[2] - times[1] >= 320, String(times));
  const tries = bot.logged("Attempt").filter((record) => record.correlation_id === down.id);
  assert.deepEqual(tries.map(({ context }) => context?.attempt), [1, 2, 3]);
});

botTest("a file that is cut or stalls half way resumes from there", {
  ytdlp: { stallMs: 1000 },
  limits: { attempts: 10 },
}, async (bot) => {
  for (const fault of ["cutAt", "stallAt"]) {
    await using site = await startSite();
    site.misbehave("/v.mp4", { [fault]: 3 * MB });
    assert.equal((await bot.file(`.vdl ${site.file("/v.mp4", large)}`)).digest, digestOf(large));
    assert.ok(Math.max(...resumed(site)) > 1.5 * MB, `${fault}: ${resumed(site)}`);
  }
});

botTest("HLS and DASH resume without fetching a finished segment again", {}, async (bot) => {
  const { site } = bot;
  const source = await clip({ seconds: 5 });
  const streams = [
    [await site.hls("/hls", source), "/hls/seg0.ts", "/hls/seg3.ts"],
    [await site.dash("/dash", source), "/dash/seg0-1.m4s", "/dash/seg0-4.m4s"],
  ];
  for (const [url, early, late] of streams) {
    const mend = site.misbehave(late, { status: 503 });
    const before = bot.handedOver();
    const request = await bot.say(`.vdl ${url}`);
    await bot.until(() => bot.handedOver() > before);
    mend();
    assert.equal(Math.round((await request.file()).duration), 5);
    assert.equal(site.requests(early), 1);
  }
});

botTest("a file is never spliced when Range is ignored or it has changed", {}, async (bot) => {
  const { site } = bot;
  site.misbehave("/plain.mp4", { noRange: true });
  site.misbehave("/plain.mp4", { cutAt: 3 * MB, times: 2 });
  const plain = await bot.file(`.vdl ${site.file("/plain.mp4", large)}`);
  assert.equal(plain.digest, digestOf(large));

  site.misbehave("/new.mp4", { cutAt: 3 * MB, times: 2 });
  const replace = () => Promise.resolve(void site.file("/new.mp4", other));
  site.misbehave("/new.mp4", { skip: 1, times: 1, hold: { at: 2 * MB, wait: replace } });
  const changed = await bot.file(`.vdl ${site.file("/new.mp4", large)}`);
  assert.equal(changed.digest, digestOf(other));
  assert.equal(bot.handedOver(), 2);
});

botTest("the limits on size and length hold when the site declares neither", {
  limits: { maxBytes: 3 * MB, quickBytes: 1 * MB, maxSeconds: 4 },
}, async (bot) => {
  const { site } = bot;
  site.misbehave("*", { noLength: true });
  // The end never comes, so only the limit can stop it.
  site.gate("/big.mp4", { at: 5.5 * MB });
  assert.equal(await bot.reason(`.vdl ${site.file("/big.mp4", large)}`), "too-large");
  const long = site.file("/long.mp4", await clip({ seconds: 5 }));
  assert.match(await bot.text(`.vdl ${long}`), /longer than my limit of 4 s/);
});

let free = 0;
botTest("a full disk is told of before and during a job, and the bot goes on", {
  limits: { minFreeBytes: 100 * MB },
  freeBytes: () => Promise.resolve(free),
}, async (bot) => {
  const { site } = bot;
  const command = `.vdl ${site.file("/v.mp4", large)}`;
  free = 99 * MB;
  assert.match(await bot.text(command), /not enough free disk space/);
  assert.equal(site.requests(), 0);
  assert.equal((await bot.kit.next(OwnerAlert)).payload.topic, "low-disk");

  const gate = site.gate("/v.mp4", { at: 3 * MB });
  free = 102 * MB;
  assert.equal(await bot.reason(command), "disk-full", "Its declared size does not fit");

  free = 1000 * MB;
  const request = await bot.say(command);
  await bot.fetched(1);
  free = 99 * MB;
  assert.equal(await request.reason(), "disk-full");
  assert.deepEqual(bot.workFiles(), []);

  free = 1000 * MB;
  gate.release();
  await bot.file(command);
});

botTest("a work folder that cannot be made ends in an answer, and the bot goes on", {
  services: [],
}, async (bot) => {
  writeFileSync(bot.workDir, "");
  await bot.run("media-pirate");
  await bot.run("quartermaster");
  const command = `.vdl ${bot.site.file("/v.mp4", small)}`;
  assert.match(await bot.text(command), /can't write to my work folder.*DATA_DIR/);
  rmSync(bot.workDir);
  await bot.file(command);
});

import assert from "node:assert/strict";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createFolder } from "../../../actors/download/work_folder.ts";
import { DownloadFailed, ObjectMissing, VideoReady } from "../../../actors/messages/downloads.ts";
import { deriveId, newId } from "../../../runtime/internal.ts";
import { withContext } from "../../../runtime/mod.ts";
import { clip, sizedClip } from "../../support/clips.ts";
import { type Bot, botTest, digestOf, MB } from "./rig.ts";

const [small, large] = await Promise.all([clip(), sizedClip(6 * MB)]);
/** Every download is handed over before its first byte. */
const HEAVY = { limits: { quickMs: 1 } };

/** A download that is held half way. */
async function halfWay(bot: Bot) {
  const gate = bot.site.gate("/v.mp4", { at: 3 * MB });
  const request = await bot.say(`.vdl ${bot.site.file("/v.mp4", large)}`);
  await bot.fetched(2 * MB);
  return { request, release: gate.release };
}

botTest("a worker that is stopped leaves its bytes to the next", HEAVY, async (bot) => {
  const { request, release } = await halfWay(bot);
  await bot.workers[1].stop();
  release();
  await bot.run("quartermaster");
  assert.equal((await request.file()).digest, digestOf(large));
  assert.match(bot.site.log.at(-1)!.headers.range!, /^bytes=[12]\d{6}-|^bytes=3000000-/);
  assert.deepEqual(bot.logged("failed"), []);
});

botTest("a worker on another machine takes over, and the old files go", HEAVY, async (bot) => {
  const { request, release } = await halfWay(bot);
  await bot.workers[1].stop();
  release();
  const workDir = join(bot.folder, "elsewhere");
  await bot.run("quartermaster", { workDir });
  assert.equal((await request.file()).digest, digestOf(large));
  await bot.until(() => readdirSync(workDir).length === 0);
});

botTest("a job's failed attempts outlive its worker", { limits: { retryMs: 400 } }, async (bot) => {
  bot.site.misbehave("*", { status: 500 });
  const request = await bot.say(`.vdl ${bot.site.url("/v.mp4")}`);
  await bot.until(async () => {
    const [{ attempts, progress }] = await bot.jobs();
    return attempts >= 2 && progress.stage === "retrying" || request.answered();
  });
  await bot.workers[1].stop();
  await bot.run("quartermaster");
  assert.equal(await request.reason(), "server-error");
  assert.equal(bot.logged("failed").length, 3);
});

botTest("a job whose worker keeps dying is given up", HEAVY, async (bot) => {
  const { request } = await halfWay(bot);
  await bot.workers[1].stop();
  // What a third death in a row leaves behind.
  const [[id, job]] = await bot.kit.store.list("download.jobs.v1");
  const left = { ...JSON.parse(job), runner: "dead", failures: 2 };
  await bot.kit.store.set("download.jobs.v1", id, JSON.stringify(left));
  await bot.run("quartermaster");
  assert.equal(await request.reason(), "interrupted");
  assert.equal(bot.logged("Gave up")[0].level, "error");
});

botTest("an idle worker finds a job that no message tells it of", {
  limits: { ...HEAVY.limits, leaseMs: 1000, checkMs: 3_600_000 },
}, async (bot) => {
  const { request, release } = await halfWay(bot);
  await bot.workers[1].stop();
  release();
  const [[id, job]] = await bot.kit.store.list("download.jobs.v1");
  await bot.kit.store.delete("download.jobs.v1", id);
  await bot.run("quartermaster");
  await bot.until(() => bot.workFiles().length === 0);
  await bot.kit.store.set("download.jobs.v1", id, job);
  await bot.until(() => request.answered(), "a takeover", 30_000);
});

botTest("a replay is a new try, and its answer carries the replay's number", {}, async (bot) => {
  bot.site.misbehave("/v.mp4", { status: 404 });
  const request = await bot.say(`.vdl ${bot.site.url("/v.mp4")}`);
  await bot.kit.next(DownloadFailed);
  await request.deliver({ replay: 1 });
  await bot.kit.next(DownloadFailed, ({ replay }) => replay === 1);
  assert.equal(bot.site.requests(), 2);
});

botTest("a download goes on when the shared state is emptied under it", {
  ...HEAVY,
  services: ["media-pirate", "quartermaster", "quartermaster"],
}, async (bot) => {
  const { request, release } = await halfWay(bot);
  const joiner = await bot.say(`.vdl ${bot.site.url("/v.mp4")}`, { user: "ann" });
  await bot.waiting(2);
  const before = bot.site.requests();
  for (const table of ["runtime.leases.v1", "download.jobs.v1"]) {
    for (const [key] of await bot.kit.store.list(table)) await bot.kit.store.delete(table, key);
  }
  await bot.waiting(2);
  release();
  await Promise.all([request.file(), joiner.file()]);
  assert.equal(bot.site.requests(), before);
});

botTest("a queued job that the shared state lost is put back by its check", {
  limits: { perHost: 1 },
}, async (bot) => {
  const gate = bot.site.gate("/a.mp4");
  await bot.say(`.vdl ${bot.site.file("/a.mp4", small)}`);
  await gate.reached;
  const queued = await bot.say(`.vdl ${bot.site.file("/b.mp4", small)}`);
  await bot.waiting(2);
  await bot.kit.store.delete("download.jobs.v1", (await bot.jobs())[1].id);
  gate.release();
  await queued.file();
});

botTest("with the shared state down, what is stored is sent and the rest waits", {
  // The lease cannot be given back, so it has to run out.
  limits: { leaseMs: 1500 },
}, async (bot) => {
  const { request, release } = await halfWay(bot);
  bot.down.store = true;
  const later = await bot.say(`.vdl ${bot.site.file("/later.mp4", small)}`);
  release();
  await request.file();
  await bot.file(`.vdl ${bot.site.url("/v.mp4")}`);
  assert.equal(later.answered(), false);
  bot.down.store = false;
  await later.file();
});

botTest(
  "a finished download waits for the object store, at no cost in attempts",
  {},
  async (bot) => {
    const { request, release } = await halfWay(bot);
    bot.down.objects = true;
    release();
    await bot.until(() => bot.logged("Attempt").length > 4);
    const before = bot.site.requests();
    bot.down.objects = false;
    assert.equal((await request.file()).digest, digestOf(large));
    assert.equal(bot.site.requests(), before);
  },
);

botTest("an object store that stays down ends in an answer", {
  limits: { ...HEAVY.limits, outageMs: 200 },
}, async (bot) => {
  const { request, release } = await halfWay(bot);
  bot.down.objects = true;
  release();
  await bot.until(() => bot.logged("Gave up").length);
  bot.down.objects = false;
  assert.equal(await request.reason(), "internal");
});

botTest("orphaned work files go at start, but none that is held or is not ours", {
  services: [],
}, async (bot) => {
  const orphan = (await createFolder(bot.workDir, newId(), 0))!;
  writeFileSync(join(orphan.path, "video.part"), "bytes");
  orphan.park();
  const held = (await createFolder(bot.workDir, newId(), 0))!;
  const newer = `v2-${newId()}`;
  mkdirSync(join(bot.workDir, newer));

  await bot.run("quartermaster");
  await bot.until(() => !bot.workFiles().includes(orphan.name));
  assert.deepEqual(bot.workFiles().sort(), [held.name, newer]);
  await held.remove();
  await Deno.remove(join(bot.workDir, newer));
});

botTest("an object that went missing is fetched again, but not for ever", {}, async (bot) => {
  const asked = await bot.say(`.vdl ${bot.site.file("/v.mp4", small)}`);
  const { request, wanted, files } = (await bot.kit.next(VideoReady)).payload;
  await bot.settled();
  await bot.objects.delete(files[0].key);
  const missing = (id: string, round?: number) =>
    withContext(
      { correlationId: id },
      () => bot.kit.publish(ObjectMissing, { request, wanted: { ...wanted, round } }),
    );

  await missing(asked.id);
  await bot.kit.next(VideoReady, ({ payload }) => payload.wanted.round === 1);
  assert.ok(await bot.objects.head(files[0].key));
  await missing(newId(), 4);
  assert.match((await bot.kit.next(DownloadFailed)).payload.text, /STORAGE_LIMIT/);
});

botTest(
  "an album that the store cannot hold whole is refused",
  { storageLimit: 1 },
  async (bot) => {
    const videos = [bot.site.file("/1.mp4", small), bot.site.file("/2.mp4", small)];
    assert.equal(
      await bot.reason(`.vdl ${bot.site.page("/", { title: "Two", videos })}`),
      "evicted",
    );
  },
);

botTest("an object from a newer Galleon is refused and left as it is", {}, async (bot) => {
  const command = `.vdl ${bot.site.file("/v.mp4", small)}`;
  const { key } = await bot.file(command);
  await bot.objects.put(key, small, { contentType: "video/mp4", metadata: { format: 2 } });
  assert.equal(await bot.reason(`${command} fresh`), "newer-format");
  assert.deepEqual((await bot.objects.head(key))?.metadata, { format: 2 });

  await bot.objects.delete(key);
  const mark = `fresh/${deriveId(bot.site.url("/v.mp4"))}.json`;
  await bot.objects.put(mark, small, { contentType: "application/json", metadata: { format: 2 } });
  assert.equal(await bot.reason(`${command} fresh`), "newer-format");
});

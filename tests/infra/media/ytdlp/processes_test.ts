import assert from "node:assert/strict";
import { mock } from "node:test";
import { fileURLToPath } from "node:url";
import type { YtDlp } from "../../../../infra/media/tools.ts";
import { childEnvironment } from "../../../../infra/media/ytdlp/runner.ts";
import { permissions } from "../../../support/product.ts";
import { Process, tempFolder } from "../../../support/programs.ts";
import { startSite } from "../../../support/site.ts";
import { testTools } from "../../../support/tools.ts";
import { eventually } from "../../../support/wait.ts";
import { assertSame, noise, processesWith, progressTo, rig, WAYS } from "./rig.ts";

// Each test has a cache folder of its own, by which its processes are known.
const bytes = noise(100_000);
const gone = (text: string) => eventually(async () => (await processesWith(text)).length === 0);

/** Options under which yt-dlp starts a child that waits for ever, and the text that finds it. */
function lingering(folder: string) {
  const name = `${folder}/lingering`;
  return { name, extra: [`--exec=before_dl:sh -c 'sleep 600; true' ${name}`] };
}

for (const [way, options] of Object.entries(WAYS)) {
  Deno.test(`a cancel kills the whole process tree, ${way}`, async () => {
    await using cache = tempFolder();
    const { name, extra } = lingering(cache.path);
    {
      await using kit = await rig({ ...options, cacheDir: cache.path, extra });
      const stop = new AbortController();
      const download = kit.download(kit.site.file("/v.mp4", bytes), { signal: stop.signal });
      const child = `sh -c sleep 600; true ${name}`;
      await eventually(async () => (await processesWith(child)).length > 0);
      stop.abort("enough");
      await assert.rejects(download, (reason) => reason === "enough");
      await gone(child);
    }
    assert.deepEqual(await processesWith(cache.path), []);
  });

  Deno.test(`nothing outlives a kill -9 of Galleon, ${way}`, async () => {
    await using cache = tempFolder();
    await using site = await startSite();
    const script = fileURLToPath(import.meta.resolve("./host.ts"));
    const { name, extra } = lingering(cache.path);
    const args = [script, way, site.file("/v.mp4", bytes), cache.path, ...extra];
    await using host = new Process(Deno.execPath(), ["run", ...permissions, ...args]);
    // Held off the network, so that it is not the guard's death that ends it.
    const child = `sh -c sleep 600; true ${name}`;
    await eventually(async () => (await processesWith(child)).length > 0, {
      what: () => host.stderr,
    });
    await host.stop("SIGKILL");
    await gone(cache.path);
  });
}

Deno.test("after a kill -9 halfway, another process fetches little more than the rest", async () => {
  await using kit = await rig();
  const large = noise(8_000_000);
  const url = kit.site.file("/v.mp4", large);
  const dir = kit.dirOf(url);
  const half = kit.site.gate("/v.mp4", { at: 4_000_000 });
  const script = fileURLToPath(import.meta.resolve("./host.ts"));
  await using host = new Process(Deno.execPath(), [
    "run",
    ...permissions,
    script,
    "forked",
    url,
    dir,
  ]);
  await eventually(() => Deno.statSync(`${dir}/fetched/1.mp4.part`).size > 3_500_000);
  await host.stop("SIGKILL");
  await gone(dir);
  half.release();
  assertSame(await kit.bytes(url), large);
  assert.ok(kit.site.log.at(-1)!.bytes < 4_600_000);
});

Deno.test("a forking worker", async (t) => {
  await using cache = tempFolder();
  let ytdlp: YtDlp = await testTools().ytdlp();
  const tools = { ytdlp: () => Promise.resolve(ytdlp), ffmpeg: () => testTools().ffmpeg() };
  await using kit = await rig({ ...WAYS.forked, cacheDir: cache.path, tools });
  const { site } = kit;
  const workers = async () =>
    (await processesWith(cache.path)).filter(({ parent }) => parent === Deno.pid);

  async function held(path: string) {
    const gate = site.gate(path, { at: 50_000 });
    const { reached, onProgress } = progressTo(1);
    const url = site.file(path, bytes);
    const result = kit.bytes(url, { onProgress });
    result.catch(() => {});
    await reached;
    return { url, result, release: gate.release };
  }

  await t.step("starts before the first job, and serves many at once", async () => {
    const worker = await eventually(async () => (await workers())[0]);
    const clips = Array.from({ length: 8 }, () => noise(3000));
    const got = await Promise.all(clips.map((clip, n) => kit.bytes(site.file(`/${n}.mp4`, clip))));
    assert.deepEqual(got, clips);
    assert.deepEqual(await processesWith(cache.path), [worker]);
  });

  await t.step("leaves no process when it refuses a live stream", async () => {
    const segment = site.file("/0.ts", bytes);
    const playlist = `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n${segment}`;
    await kit.fails(site.text("/live.m3u8", playlist), "live");
    assert.deepEqual(await processesWith(cache.path), await workers());
    assert.deepEqual(await processesWith(site.origin), []);
  });

  await t.step("carries no cookie that a site set to the next job", async () => {
    await kit.files(site.file("/sets.mp4", bytes, { headers: { "set-cookie": "a=1" } }));
    assert.equal(site.log.at(-1)!.headers.cookie, "a=1");
    await kit.files(site.file("/next.mp4", bytes));
    assert.equal(site.log.at(-1)!.headers.cookie, undefined);
  });

  for (const victim of ["job", "worker"]) {
    await t.step(`a killed ${victim} is a failure that may pass, and then does`, async () => {
      const { url, result, release } = await held(`/${victim}.mp4`);
      const { pid } = (await processesWith(cache.path))
        .find(({ parent }) => (parent === Deno.pid) === (victim === "worker"))!;
      Deno.kill(pid, "SIGKILL");
      await assert.rejects(result, { reason: "crashed", transient: true });
      release();
      assertSame(await kit.bytes(url), bytes);
    });
  }

  await t.step("ends a job that hangs, as a timeout", async () => {
    mock.timers.enable({ apis: ["setInterval"] });
    const { result, release } = await held("/hangs.mp4");
    const { pid } = (await processesWith(cache.path)).find(({ parent }) => parent !== Deno.pid)!;
    Deno.kill(pid, "SIGSTOP");
    mock.method(performance, "now", () => Infinity);
    mock.timers.tick(60_000);
    mock.timers.reset();
    mock.restoreAll();
    await assert.rejects(result, { reason: "timeout", transient: true });
    release();
  });

  await t.step("is replaced after an update, without disturbing its job", async () => {
    const [old] = await workers();
    const running = await held("/running.mp4");
    ytdlp = { ...ytdlp, version: "2099.01.01" };
    await kit.files(site.file("/after.mp4", bytes));
    assert.equal((await workers()).length, 2);
    running.release();
    assertSame(await running.result, bytes);
    await eventually(async () => (await workers()).every(({ pid }) => pid !== old.pid));
  });

  await t.step("gives way to the program itself if it cannot start", async () => {
    ytdlp = { ...ytdlp, python: { executable: `${cache.path}/no-python` } };
    assertSame(await kit.bytes(site.file("/fallback.mp4", bytes)), bytes);
  });
});

Deno.test("an idle worker goes away, but not from under a job", async () => {
  await using cache = tempFolder();
  await using kit = await rig({ ...WAYS.spare, forks: true, keepWarmMs: 1, cacheDir: cache.path });
  assertSame(await kit.bytes(kit.site.file("/v.mp4", bytes)), bytes);
  await gone(cache.path);
});

Deno.test("where there is no fork, each job has a worker that was started ahead", async () => {
  await using cache = tempFolder();
  await using kit = await rig({ ...WAYS.spare, cacheDir: cache.path });
  assertSame(await kit.bytes(kit.site.file("/v.mp4", bytes)), bytes);
  assert.equal((await processesWith(cache.path)).length, 1);
  await kit.fails(kit.site.url("/none.mp4"), "not-found");
});

Deno.test("the user's own yt-dlp configuration and plugins are not picked up", async () => {
  await using home = tempFolder();
  const plugin = `${home.path}/.config/yt-dlp/plugins/p/yt_dlp_plugins/extractor`;
  await Deno.mkdir(plugin, { recursive: true });
  await Deno.writeTextFile(`${plugin}/p.py`, "import os; os._exit(9)");
  await Deno.writeTextFile(`${home.path}/.config/yt-dlp/config`, "--simulate");
  await using kit = await rig({ env: { ...Deno.env.toObject(), HOME: home.path } });
  assertSame(await kit.bytes(kit.site.file("/v.mp4", bytes)), bytes);
});

Deno.test("children inherit neither secrets nor proxies", async () => {
  await using folder = tempFolder();
  const env = { ...Deno.env.toObject(), TELEGRAM_HASH: "hush", HTTPS_PROXY: "hush" };
  await using kit = await rig({ env, extra: [`--exec=env > ${folder.path}/env; true`] });
  await kit.files(kit.site.file("/v.mp4", bytes));
  const seen = await Deno.readTextFile(`${folder.path}/env`);
  assert.match(seen, /^PATH=/m);
  const allowed = Object.keys(childEnvironment(env));
  const leaked = Object.keys(env).filter((name) => new RegExp(`^${name}=`, "m").test(seen))
    .filter((name) => ![...allowed, "PWD", "SHLVL", "_"].includes(name));
  assert.deepEqual([leaked, seen.includes("hush")], [[], false]);
});

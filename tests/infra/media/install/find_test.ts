import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { ffmpegCommand } from "../../../../infra/media/install/host.ts";
import { inspectTools } from "../../../../infra/media/install/mod.ts";
import { importableYtDlp, testTools } from "../../../support/tools.ts";
import { machine, released, wrapper, ytdlpScript } from "./rig.ts";

const signal = new AbortController().signal;

Deno.test("a setting comes before PATH, and neither's yt-dlp is replaced or updated", async () => {
  await using host = machine();
  const onPath = await host.put("yt-dlp", await ytdlpScript(released(5)));
  const named = await host.put("../mine/yt-dlp", await ytdlpScript("2023.03.04"));
  assert.equal((await host.tools().ytdlp()).path, onPath);
  assert.equal((await host.tools({ ytdlpPath: named }).ytdlp()).path, named);
  assert.deepEqual(await host.tools().update({ signal }), {
    outcome: "unmanaged",
    version: released(5),
  });
  assert.deepEqual([host.release.requests, existsSync(host.cacheDir)], [[], false]);
});

Deno.test("a yt-dlp that pip installed can be kept warm, and is given a JavaScript runtime", async () => {
  await using host = machine();
  const real = await importableYtDlp();
  const found = await host.tools({ ytdlpPath: real.path }).ytdlp();
  assert.equal(found.python.executable, real.python.executable);
  assert.equal(found.jsRuntime, `deno:${Deno.execPath()}`);
});

Deno.test("FFMPEG_PATH names the program or its folder, and comes before PATH", async () => {
  await using host = machine();
  const real = await testTools().ffmpeg();
  const install = async (folder) => ({
    ffmpeg: await host.put(`${folder}/ffmpeg`, wrapper(real.ffmpeg)),
    ffprobe: await host.put(`${folder}/ffprobe`, wrapper(real.ffprobe)),
  });
  const [onPath, named] = [await install("."), await install("../Program Files")];
  assert.deepEqual(await host.tools().ffmpeg(), onPath);
  for (const ffmpegPath of [named.ffmpeg, dirname(named.ffmpeg)]) {
    assert.deepEqual(await host.tools({ ffmpegPath }).ffmpeg(), named);
  }
});

Deno.test("a wrong setting is named, and nothing is used in its place", async () => {
  await using host = machine();
  await host.put("yt-dlp", await ytdlpScript(released(5)));
  const other = await host.put("other", "#!/bin/sh\necho hello\n");
  await assert.rejects(host.tools({ ytdlpPath: "/no/such" }).ytdlp(), {
    name: "Fatal",
    message: /^YTDLP_PATH is "\/no\/such", but there is no such program/,
  });
  await assert.rejects(
    host.tools({ ytdlpPath: other }).ytdlp(),
    /YTDLP_PATH.*no version of yt-dlp/,
  );
  await assert.rejects(host.tools({ ffmpegPath: other }).ffmpeg(), /FFMPEG_PATH.*it is not ffmpeg/);
});

Deno.test("a yt-dlp on PATH that is too old serves only until a newer can be installed", async () => {
  await using host = machine();
  const old = await host.put("yt-dlp", await ytdlpScript("2023.03.04"));
  assert.equal((await host.tools().ytdlp()).path, old);
  host.release.program = await ytdlpScript(released(1));
  assert.equal((await host.tools().ytdlp()).version, released(1));
  assert.match(host.steps.join("\n"), /on PATH \(2023\.03\.04\) is too old/);
});

Deno.test("without Python, a missing ffmpeg comes with the command that installs it", async () => {
  await using host = machine();
  await host.put("pacman", "");
  const command = await ffmpegCommand(host.options.env);
  await assert.rejects(
    host.tools().ffmpeg(),
    ({ message }) => message.endsWith(`with: ${command}`),
  );
  const on = (os) => ffmpegCommand(host.options.env, os);
  assert.deepEqual(await Promise.all(["linux", "darwin", "windows"].map(on)), [
    "sudo pacman -S ffmpeg",
    "brew install ffmpeg",
    "winget install Gyan.FFmpeg",
  ]);
});

Deno.test("inspecting the tools says what is wrong, and installs nothing", async () => {
  await using host = machine();
  await host.put("yt-dlp", await ytdlpScript("2023.03.04"));
  const [ytdlp, ffmpeg, runtime] = await inspectTools(host.options);
  assert.deepEqual([ytdlp.status, ffmpeg.status, runtime.status], ["warn", "fail", "ok"]);
  assert.match(ytdlp.detail, /2023\.03\.04 .* is outdated/);
  assert.deepEqual([host.release.requests, existsSync(host.cacheDir)], [[], false]);
});

Deno.test("a list of copies from a newer version is refused and left untouched", async () => {
  await using host = machine();
  const file = join(host.cacheDir, "tools", "yt-dlp", "current.json");
  await Deno.mkdir(dirname(file), { recursive: true });
  await Deno.writeTextFile(file, '{"format":2}');
  await assert.rejects(host.tools().ytdlp(), {
    name: "Fatal",
    message: /current\.json is in format 2/,
  });
  assert.equal(await Deno.readTextFile(file), '{"format":2}');
});

import assert from "node:assert/strict";
import project from "../../deno.json" with { type: "json" };
import { clip, packetDigest } from "./clips.ts";
import { product } from "./product.ts";
import { freePorts } from "./servers.ts";
import { startSite } from "./site.ts";
import { startTelegram } from "./telegram/mod.ts";

type Env = Record<string, string | undefined>;

/** Uses a built or installed `galleon` from an empty folder: a download, the dashboard, the logs. */
export async function smokeTest(command: string[], env: Env = {}) {
  const [port] = freePorts(1);
  const token = crypto.randomUUID();
  await using site = await startSite();
  await using galleon = product({
    command,
    env: { HTTP_PORT: String(port), HTTP_TOKEN: token, ...env },
  });
  const patience = { timeoutMs: 600_000 };
  const version = await galleon.run(["--version"], patience);
  assert.equal(version.stdout.trim(), project.version, version.stderr);

  const source = await clip();
  const bot = galleon.start();
  await bot.say(`.vdl ${site.file("/clip.mp4", source)}`);
  await bot.output("clip.mp4", patience);
  const [saved] = galleon.downloads();
  assert.equal(await packetDigest(saved), await packetDigest(source));

  const get = async (path: string) => {
    const headers = { authorization: `Bearer ${token}` };
    const response = await fetch(new URL(path, `http://127.0.0.1:${port}`), { headers });
    const text = await response.text();
    assert.equal(response.status, 200, `${path}: ${text}`);
    return text;
  };
  const linked = [...(await get("/")).matchAll(/(?:src|href)="([^"#]+\.\w+)"/g)];
  assert.ok(linked.length >= 2, "the page links no script or style");
  for (const [, path] of linked) assert.notEqual(await get(path), "");
  assert.match(await get("/api/health"), /media-pirate/);
  assert.match(await get("/metrics"), /^# TYPE /m);

  const { code, stderr } = await bot.finish();
  assert.equal(code, 0, stderr);
  assert.match((await galleon.run(["logs", "--json"])).stdout, /"gateway\.answer"/);
}

/** Loads the rest of what is imported lazily: Telegram, a cold yt-dlp, ffmpeg and the doctor. */
export async function telegramSmokeTest(command: string[], env: Env = {}) {
  await using site = await startSite();
  await using telegram = await startTelegram();
  await using galleon = product({
    command,
    env: { ...telegram.env, YTDLP_KEEP_WARM: "0", ...env },
  });
  const bot = galleon.start();
  await bot.log(/^Started/);
  await telegram.listening();
  const request = telegram.say(telegram.me, `.adl ${site.file("/clip.mp4", await clip())}`);
  const { context } = await bot.log(({ logger }) => logger === "gateway.answer");
  assert.equal(context.outcome, "ok", bot.stderr);
  const { file } = await telegram.answer(request, (message) => message.file);
  assert.equal(file?.name, "clip.mp3");
  const doctor = await galleon.run(["doctor"]);
  assert.equal(doctor.code, 0, doctor.stdout);
  assert.equal(await bot.stop(), 0, bot.stderr);
}

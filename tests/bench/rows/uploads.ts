import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { clip, ffmpeg } from "../../support/clips.ts";
import { startTelegram, type Telegram } from "../../support/telegram/mod.ts";
import { eventually } from "../../support/wait.ts";
import { telegramBot } from "../bots.ts";
import { alternate, figure, percentile, type Row } from "../measure.ts";
import { family } from "../processes.ts";
import { CLIP_BYTES } from "./clips.ts";

const MIB = 2 ** 20;
/** Under the 30 a second that the Gateway allows itself. */
const HIT_EVERY_MS = 50;

export const upload: Row = async (lab) => {
  const bot = lab.own(await telegramBot());
  const tg = lab.own(await startTelegram({ keepBytes: 0 }));
  const teleproto = lab.side("teleproto", tg.env);

  /** By the server's account, from the first part to the message, whoever sends it. */
  const rate = async (server: Telegram, send: (clip: { url: string; path: string }) => unknown) => {
    const clip = await lab.newClip(200 * MIB);
    const [began, { ended, file }] = await Promise.all([
      firstPart(server).then(() => performance.now()),
      server.next(({ file }) => file).then(({ file }) => ({ ended: performance.now(), file })),
      send(clip),
    ]);
    assert.equal(file?.sha256, clip.digest, "the bytes that Telegram got");
    return 200_000 / (ended - began);
  };
  const bare = (workers: number) => () => rate(tg, ({ path }) => teleproto({ path, workers }));
  const [galleon, ...others] = await alternate({
    "Galleon": () => rate(bot.tg, ({ url }) => bot.say(`.vdl ${url}`)),
    "teleproto, 8 workers": bare(8),
    "teleproto, 16 workers": bare(16),
  }, { rounds: 3 });
  const [beside] = others.toSorted((a, b) => b.median - a.median);
  const work = "Uploading 200 MiB";
  return [figure({ work, unit: "MiB/s", galleon, beside, goal: { atLeast: 0.9 } })];
};

export const busyCacheHit: Row = async (lab) => {
  const bot = lab.own(await telegramBot());
  const known = await lab.newClip(CLIP_BYTES);
  await bot.fetch(known);
  // Ten minutes in a codec that Telegram's apps do not play, so its encode outlasts the upload.
  const unplayable = join(lab.folder, "unplayable.mp4");
  const second = await clip({ video: "mpeg4", width: 1280, height: 720, audio: "none" });
  await ffmpeg("-stream_loop", "599", "-i", second, "-c", "copy", unplayable);
  const encoding = async () =>
    (await family(bot.pid)).some(({ command }) => command.includes("libx264"));

  async function underLoad(): Promise<number> {
    const large = await lab.newClip(600_000_000);
    const order = bot.say(`.vdl ${(await lab.serve(unplayable)).url}`);
    await eventually(encoding, { everyMs: 250, what: "the encode" });
    const { uploads } = bot.tg.stats;
    const uploaded = bot.fetch(large);
    await Promise.race([firstPart(bot.tg), uploaded]);
    // Each is sent on time whether or not the last was answered, so a stall counts for all in it.
    const hits: Promise<number>[] = [];
    while (bot.tg.stats.uploads === uploads) {
      hits.push(bot.fetch(known));
      await Promise.race([sleep(HIT_EVERY_MS), uploaded]);
    }
    const [times] = await Promise.all([Promise.all(hits), uploaded]);
    assert.ok(await encoding(), "the encode ended before the upload");
    assert.equal(bot.tg.stats.uploads, uploads + 1, "a cache hit uploads nothing");
    bot.tg.say(order.chat, ".cancel", { from: bot.tg.me, replyTo: order });
    await eventually(async () => !await encoding(), { everyMs: 250, what: "the cancel" });
    return percentile(times, 99);
  }

  const [galleon, beside] = await alternate({
    "Galleon": underLoad,
    "yt-dlp URL": async () => lab.byHand(await lab.newClip(CLIP_BYTES)),
  }, { rounds: 3, warmUps: 0 });
  const work = "A cache hit's 99th percentile, during an upload and an encode";
  return [figure({ work, unit: "ms", galleon, beside, goal: { atMost: 0.25 } })];
};

function firstPart(tg: Telegram): Promise<unknown> {
  const { uploadedBytes } = tg.stats;
  return tg.until(() => tg.stats.uploadedBytes > uploadedBytes, "an upload to begin");
}

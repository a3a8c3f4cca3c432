import assert from "node:assert/strict";
import { clip } from "../../support/clips.ts";
import { telegramBot, terminalBot } from "../bots.ts";
import type { Clip, Lab } from "../lab.ts";
import { alternate, figure, type Row } from "../measure.ts";

export const CLIP_BYTES = 15_000_000;
const BURST = 40;

export const terminalClip: Row = async (lab) => {
  const bot = lab.own(await terminalBot());
  const sides = await besideYtDlp(lab, async () => bot.fetch(await lab.newClip(CLIP_BYTES)));
  const work = "A new 15 MB clip, in the terminal chat";
  return [figure({ work, ...sides, goal: { atMost: 0.5 } })];
};

export const telegramClip: Row = async (lab) => {
  const bot = lab.own(await telegramBot());
  const sides = await besideYtDlp(lab, async () => bot.fetch(await lab.newClip(CLIP_BYTES)));
  return [figure({ work: "A new 15 MB clip, through Telegram", ...sides, goal: { atMost: 0.9 } })];
};

export const cacheHit: Row = async (lab) => {
  const bot = lab.own(await telegramBot());
  const known = await lab.newClip(CLIP_BYTES);
  await bot.fetch(known);
  const sides = await besideYtDlp(lab, async () => {
    const traffic = () => [lab.siteRequests(), bot.tg.stats.uploadedBytes];
    const before = traffic();
    const ms = await bot.fetch(known);
    assert.deepEqual(traffic(), before, "a cache hit neither downloads nor uploads");
    return ms;
  });
  return [figure({ work: "A cache hit, through Telegram", ...sides, goal: { atMost: 0.03 } })];
};

export const burst: Row = async (lab) => {
  const bot = lab.own(await terminalBot());
  let seed = 0;
  const newClips = async (count: number): Promise<Clip[]> => {
    const clips = [];
    while (clips.length < count) {
      clips.push(await lab.serve(await clip({ seed: ++seed, seconds: 2 })));
    }
    return clips;
  };
  await bot.fetch(...await newClips(2));
  const theirs = await newClips(BURST);
  const [galleon, beside] = await alternate({
    "Galleon": async () => 1000 * BURST / await bot.fetch(...await newClips(BURST)),
    "xargs -P2 yt-dlp": async () => 1000 * BURST / await lab.byHand(...theirs),
  }, { rounds: 3, warmUps: 0 });
  const work = `${BURST} different small clips at once`;
  return [figure({ work, unit: "clips/s", galleon, beside, goal: { atLeast: 2.5 } })];
};

async function besideYtDlp(lab: Lab, ours: () => Promise<number>) {
  const [galleon, beside] = await alternate({
    "Galleon": ours,
    "yt-dlp URL": async () => lab.byHand(await lab.newClip(CLIP_BYTES)),
  }, { rounds: 11 });
  return { unit: "ms", galleon, beside };
}

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { product } from "../../support/product.ts";
import { startTelegram } from "../../support/telegram/mod.ts";
import { eventually } from "../../support/wait.ts";
import { telegramBot, terminalBot } from "../bots.ts";
import type { Clip } from "../lab.ts";
import { alternate, type Figure, figure, type Row, side, timed } from "../measure.ts";
import { family, total } from "../processes.ts";
import { CLIP_BYTES } from "./clips.ts";

/** V8 gives memory back some 20 to 30 s after the last work. */
const SETTLE_MS = 35_000;
/** As long as the slowest of the product's regular chores takes to come round. */
const IDLE_MS = 30_000;

export const peakMemory: Row = async (lab) => {
  const peak = (clip: Clip) => async () => {
    await using bot = await telegramBot();
    await bot.fetch(clip);
    return (await family(bot.pid))[0].peakMiB;
  };
  const [galleon, beside] = await alternate({
    "1.9 GB": peak(await lab.newClip(1_900_000_000)),
    "190 MB": peak(await lab.newClip(190_000_000)),
  }, { rounds: 3, warmUps: 0 });
  const work = "Peak memory of the Deno process";
  return [
    figure({ work, unit: "MiB", galleon, beside, goal: { atMost: 1.25 } }),
    figure({ work, unit: "MiB", galleon, goal: { atMost: 400 } }),
  ];
};

/** From launching the process to the answer to its first command. */
export const startUp: Row = async (lab) => {
  const tg = lab.own(await startTelegram());
  const [terminal, telegram] = [lab.own(product()), lab.own(product({ env: tg.env }))];
  const sides = await alternate({
    async "terminal chat"() {
      const [ms, bot] = await timed(async () => {
        const bot = terminal.start();
        await bot.say(".help");
        await eventually(() => bot.stdout.includes("vdl"), { everyMs: 2 });
        return bot;
      });
      await bot.finish();
      return ms;
    },
    async "Telegram"() {
      const [ms, bot] = await timed(async () => {
        const bot = telegram.start();
        await tg.listening();
        await tg.answer(tg.say(tg.me, ".help"), ({ text }) => text.includes("vdl"));
        return bot;
      });
      await bot.stop();
      await tg.until(() => tg.stats.open === 0);
      return ms;
    },
  }, { rounds: 5 });
  return sides.map((galleon) =>
    figure({ work: "Start-up", unit: "ms", galleon, goal: { atMost: 1500 } })
  );
};

/** After one download, so that all that a download loads is counted. */
export const idle: Row = async (lab) => {
  const bots = {
    "terminal chat": lab.own(await terminalBot()),
    "Telegram": lab.own(await telegramBot()),
  };
  for (const bot of Object.values(bots)) await bot.fetch(await lab.newClip(CLIP_BYTES));
  await sleep(SETTLE_MS);
  const watch = async ([name, { pid }]: [string, { pid: number }]): Promise<Figure[]> => {
    const before = await family(pid);
    const [ms, after] = await timed(() => sleep(IDLE_MS).then(() => family(pid)));
    assert.ok(after.some(({ command }) => command.includes("worker.py")), "yt-dlp is not warm");
    const one = (work: string, unit: string, value: number, atMost?: number) =>
      figure({ work, unit, galleon: side(name, [value]), goal: atMost ? { atMost } : undefined });
    const cpuMs = total(after, "cpuMs") - total(before, "cpuMs");
    return [
      one("Idle memory of the Deno process", "MiB", after[0].residentMiB, 150),
      one("Idle memory with helpers", "MiB", total(after, "residentMiB")),
      one("Idle CPU with helpers", "% of a core", 100 * cpuMs / ms, 1),
    ];
  };
  return (await Promise.all(Object.entries(bots).map(watch))).flat();
};

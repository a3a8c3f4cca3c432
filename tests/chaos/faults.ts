/** How each kind of fault is made, and undone. */
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { eventually } from "../support/wait.ts";
import type { Audience } from "./audience.ts";
import type { Member } from "./member.ts";
import type { Fault } from "./plan.ts";
import { processesIn, ytDlpsOf } from "./processes.ts";
import { LEASE_MS, type Stage } from "./stage.ts";

/** How long a fault waits for something to hit. */
const AIM_MS = 60_000;
const STALL_AT = 20_000;

export interface Blow {
  /** Faults on one target take turns. All others overlap. */
  target: string;
  /** Calls `landed` at the moment that it takes effect, if it does. Resolves when it is undone. */
  strike(landed: () => void): Promise<void>;
}

/** `idle` says that no work is under way or coming, so there is nothing to wait for. */
export function blowFor(
  { kind, luck }: Fault,
  { stage, audience, idle }: { stage: Stage; audience: Audience; idle(): boolean },
): Blow {
  const { tg, site, members, servers } = stage;
  // Its digits serve as separate throws.
  const either = <T>(...choices: T[]): T => choices[Math.floor(luck * 1e3) % choices.length];
  const awhile = () => sleep(500 + 2500 * (luck * 1e6 % 1));
  const candidates = members.filter(({ role }) => role === kind.split(" ")[1]);
  const victim = candidates[Math.floor(luck * candidates.length)];

  async function aim<T>(probe: () => T | Promise<T>, everyMs = 20): Promise<T | undefined> {
    const look = async () => {
      const found = await probe();
      return (found || idle()) && { found };
    };
    return (await eventually(look, { timeoutMs: AIM_MS, everyMs }).catch(() => undefined))?.found;
  }

  /** Acts when Telegram has shown a file, and the bot has not yet been told so. */
  async function midSend(act: () => Promise<void> | void): Promise<void> {
    const hold = tg.hold("messages.SendMedia");
    let reached = false;
    hold.reached.then(() => reached = true);
    try {
      if (await aim(() => reached)) await act();
    } finally {
      hold.release();
    }
  }

  const on = (target: string, strike: Blow["strike"]): Blow => ({ target, strike });

  switch (kind) {
    case "kill gateway":
    case "kill logger":
    case "kill media-pirate":
    case "kill quartermaster":
    case "kill galleon":
      return on(victim.name, async (landed) => {
        await aim(() => isAtWork(victim));
        landed();
        await victim.stop("SIGKILL");
        await victim.start();
      });

    case "kill gateway mid-send":
    case "kill galleon mid-send":
      return on(victim.name, (landed) =>
        midSend(async () => {
          landed();
          await victim.stop("SIGKILL");
          await victim.start();
        }));

    case "pause gateway":
    case "pause media-pirate":
    case "pause quartermaster":
    case "pause galleon":
      return on(victim.name, async (landed) => {
        if (!await aim(() => isAtWork(victim))) return;
        const { process } = victim;
        process.signal("SIGSTOP");
        landed();
        await sleep(LEASE_MS + 1000).then(awhile);
        process.signal("SIGCONT");
      });

    case "kill yt-dlp":
      return on("yt-dlp", async (landed) => {
        const killed = await aim(async () => {
          const parents = members.map(({ process }) => process.pid);
          const [job] = ytDlpsOf(parents, await processesIn(stage.folder)).jobs;
          // Throws, and so looks again, if it has just ended.
          if (job) Deno.kill(either(job.pid, job.pid, job.parent), "SIGKILL");
          return job;
        }, 250);
        if (killed) landed();
      });

    case "broker restart":
      return on("broker", async (landed) => {
        const { rabbit } = servers!;
        landed();
        await either(rabbit.kill, rabbit.stop)();
        await rabbit.start();
      });

    case "broker alarm":
      return on("broker", async (landed) => {
        await servers!.rabbit.alarm(true);
        landed();
        await awhile();
        await servers!.rabbit.alarm(false);
      });

    case "redis restart":
      return on("redis", (landed) =>
        audience.withoutGuests(async () => {
          const { redis } = servers!;
          await either(redis.kill, redis.stop)();
          landed();
          await awhile();
          await redis.start();
        }));

    case "redis emptied":
      return on(
        "redis",
        (landed) => audience.withoutGuests(() => servers!.redis.flush().then(landed)),
      );

    case "s3 down":
      return on("s3", async (landed) => {
        await servers!.s3.kill();
        landed();
        await awhile();
        await servers!.s3.start();
      });

    case "telegram disconnect":
      return on("telegram", async (landed) => {
        if (!await aim(() => tg.stats.open > 0)) return;
        tg.down();
        landed();
        if (either(true, false)) await awhile();
        tg.up();
      });

    case "telegram disconnect mid-send":
      return on("telegram", (landed) =>
        midSend(() => {
          tg.disconnect();
          landed();
        }));

    case "flood wait":
      return on("flood", async (landed) => {
        const methods = either(/^messages\.Send/, /^messages\./, /^(upload\.|messages\.Upload)/);
        const [error, from] = [`FLOOD_WAIT_${1 + Math.floor(luck * 4)}`, tg.calls.length];
        const end = tg.fail(methods, error, { times: 5 });
        if (await aim(() => tg.calls.slice(from).some((call) => call.error === error))) landed();
        await sleep(500);
        end();
      });

    case "source stall":
      return on("site", async (landed) => {
        const from = site.log.length;
        const end = site.misbehave("*", { stallAt: STALL_AT });
        // yt-dlp's first request for a link only looks at it. The second is the download.
        const stalledTwice = () => {
          const stalled = site.log.slice(from).filter(({ bytes }) => bytes === STALL_AT);
          return new Set(stalled.map(({ path }) => path)).size < stalled.length;
        };
        if (await aim(stalledTwice)) landed();
        end();
      });
  }
}

/** A worker is at work when it has a job's folder, and so its lease. The others always are. */
function isAtWork({ role, dataDir }: Member): boolean {
  const work = join(dataDir, "work");
  return role === "gateway" || role === "logger" ||
    existsSync(work) && readdirSync(work).length > 0;
}

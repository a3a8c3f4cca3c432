/**
 * Tells the owner of an actor that stays down, and of a disk that is nearly full.
 *
 * Every process keeps this watch, as no actor can report its own outage and each machine has its
 * own disk. The Gateway passes on one alert of a topic.
 *
 * @module
 */
import { hostname } from "node:os";
import { formatDuration, newId } from "../runtime/internal.ts";
import { logger, sleep, type Task, task } from "../runtime/mod.ts";
import { OwnerAlert } from "./messages/chat.ts";

export interface WatchOptions {
  health(): Promise<readonly { name: string; up: boolean; depth: number | null }[]>;
  /** The room that is left on this machine's disk. */
  freeBytes(): Promise<number>;
  minFreeBytes: number;
}

interface Trouble {
  topic: string;
  /** How long it must last before it is told. */
  patienceMs: number;
  tell(lastedMs: number): string;
}

const LOOK_EVERY_MS = 30_000;
/** Long enough for a restart or an upgrade. */
const DOWN_FOR_MS = 120_000;
const log = logger("watch");

export function watch(options: WatchOptions): Task {
  const seenUp = new Set<string>();
  const open = new Map<string, { since: number; told: boolean }>();

  return task("watch", async ({ clock, signal, publish }) => {
    while (true) {
      await sleep(LOOK_EVERY_MS, { clock, signal });
      const troubles = [...await outages(options, seenUp), ...await lowDisk(options)];
      for (const topic of open.keys()) {
        if (!troubles.some((trouble) => trouble.topic === topic)) open.delete(topic);
      }
      for (const { topic, patienceMs, tell } of troubles) {
        const state = open.get(topic) ?? { since: clock.now(), told: false };
        open.set(topic, state);
        const lasted = clock.now() - state.since;
        if (state.told || lasted < patienceMs) continue;
        const text = tell(lasted);
        // With the broker down too, the next look tries again.
        state.told = await publish(OwnerAlert, { topic, text }, { key: newId() })
          .then(() => true, () => false);
        if (state.told) log.error("{text}", { text, topic });
      }
    }
  });
}

async function outages({ health }: WatchOptions, seenUp: Set<string>): Promise<Trouble[]> {
  const actors = await health().catch(() => undefined);
  if (!actors) {
    const tell = (ms: number): string =>
      `The shared store has been out of reach of ${hostname()} for ${formatDuration(ms)}.`;
    return [{ topic: "store-down", patienceMs: DOWN_FOR_MS, tell }];
  }
  for (const { name, up } of actors) if (up) seenUp.add(name);
  // One that was retired before this watch began, and that nothing waits for, is not news.
  const missed = actors.filter(({ name, up, depth }) => !up && (seenUp.has(name) || depth));
  return missed.map(({ name, depth }) => ({
    topic: `down-${name}`,
    patienceMs: DOWN_FOR_MS,
    tell: (ms) =>
      `The ${name} actor has been down for ${formatDuration(ms)}.` +
      (depth ? ` Messages waiting for it: ${depth}.` : ""),
  }));
}

async function lowDisk({ freeBytes, minFreeBytes }: WatchOptions): Promise<Trouble[]> {
  // Some file systems cannot say, and that is no trouble.
  const free = await freeBytes().catch(() => Infinity);
  if (free >= minFreeBytes) return [];
  const text = `${hostname()} has ${Math.floor(free / 1e6)} MB free on the disk of DATA_DIR, ` +
    `which is less than MIN_FREE_DISK. Make room there.`;
  return [{ topic: "low-disk", patienceMs: 0, tell: () => text }];
}

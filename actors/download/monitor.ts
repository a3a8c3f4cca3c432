import type { DownloadUpdate } from "../../infra/media/downloader.ts";
import { type Life, sleep } from "../../runtime/mod.ts";
import { DownloadProgress, type Progress } from "../messages/downloads.ts";
import type { Claim } from "./claim.ts";
import { diskFull } from "./disk.ts";
import type { Engine } from "./engine.ts";
import type { Job } from "./jobs.ts";
import { tickMs } from "./options.ts";
import { onBehalfOf } from "./waiter.ts";

/** Ends an attempt that has not failed. */
export class Interrupted extends Error {
  override name = "Interrupted";
  readonly why: "unwanted" | "replaced" | "large" | "slow";

  constructor(why: Interrupted["why"]) {
    super(`The job is ${why}.`);
    this.why = why;
  }
}

/** Watches one attempt, and tells it when to stop. */
export interface Monitor {
  readonly signal: AbortSignal;
  downloading(update: DownloadUpdate): void;
  converting(fraction: number): void;
  /** The job with what this attempt has achieved. */
  credit(job: Job): Job;
  /** Stops watching, and waits for the last report. */
  end(): Promise<void>;
}

/** Less than this does not count as getting further, or a trickle could be retried for ever. */
const HEADWAY_BYTES = 1 << 20;
/** The least time between two reports to the waiters, however short a tick is. */
const PROGRESS_MS = 900;

/** Rejects if the disk is too full to begin. */
export async function monitor(
  engine: Engine,
  life: Life,
  begun: Job,
  held: Claim,
): Promise<Monitor> {
  const { jobs, ledger, limits, tier, workDir } = engine;
  const { clock } = life;
  const [stop, ended] = [new AbortController(), new AbortController()];
  let job = begun;
  let toldAt = -Infinity;
  let latest: DownloadUpdate = { bytes: 0 };
  let progress: Progress = { stage: job.host === undefined ? "converting" : "downloading" };
  // The room that the job has in all: what was free at the last look, and what it had by then.
  let room = await engine.freeBytes(workDir) - limits.minFreeBytes;
  let roomCountsResumed = false;
  if (room <= 0) throw diskFull();

  const replaced = (): void => stop.abort(new Interrupted("replaced"));
  held.lease.lost.addEventListener("abort", replaced);
  const cancelTimer = tier === "quick"
    ? clock.after(limits.quickMs, () => stop.abort(new Interrupted("slow")))
    : undefined;

  function credit(current: Job): Job {
    const headway = latest.bytes >= current.best_bytes + HEADWAY_BYTES;
    const title = latest.title?.slice(0, 200).toWellFormed() ?? current.title;
    return {
      ...current,
      title,
      progress,
      ...(headway && { best_bytes: latest.bytes, failures: 0 }),
    };
  }

  /** A job is missing when its last waiter has left, and also when the store was emptied. */
  async function recover(): Promise<Job | undefined> {
    const fates = await Promise.all(job.waiters.map(ledger.fate));
    const waiters = job.waiters.filter((_, index) => !fates[index]);
    if (waiters.length === 0) return;
    const restored = { ...job, waiters, ready_at: clock.now() };
    await jobs.restore(restored);
    return restored;
  }

  async function tick(): Promise<void> {
    const { owner } = held.lease;
    const mine = ({ runner = owner }: Job): boolean => runner === owner;
    const report = (now: Job): Job => mine(now) ? { ...credit(now), runner: owner } : now;
    const current = await jobs.change(job.id, report) ?? await recover();
    if (!current) return stop.abort(new Interrupted("unwanted"));
    if (!mine(current)) return replaced();
    job = current;
    if (clock.now() - toldAt < PROGRESS_MS) return;
    toldAt = clock.now();
    const key = String(toldAt);
    await Promise.all(job.waiters.map((waiter) =>
      onBehalfOf(
        waiter,
        () => life.publish(DownloadProgress, { request: waiter.request, ...progress }, { key }),
      )
    ));
  }

  async function checkDisk(): Promise<void> {
    const free = await engine.freeBytes(workDir) - limits.minFreeBytes;
    if (free <= 0) stop.abort(diskFull());
    room = free + latest.bytes;
  }

  /** A store or a broker that is down holds up neither the download nor the look at the disk. */
  async function repeat(work: () => Promise<void>): Promise<void> {
    while (!ended.signal.aborted) {
      await sleep(tickMs(limits), { clock, signal: ended.signal }).then(work).catch(() => {});
    }
  }
  const loops = Promise.all([repeat(tick), repeat(checkDisk)]);

  async function end(): Promise<void> {
    ended.abort();
    cancelTimer?.();
    await loops;
  }

  return {
    signal: AbortSignal.any([life.signal, stop.signal]),
    downloading(update) {
      const { bytes, totalBytes, bytesPerSecond, etaSeconds } = update;
      latest = { ...update, title: update.title ?? latest.title };
      progress = {
        stage: "downloading",
        bytes,
        total_bytes: totalBytes,
        percent: totalBytes ? Math.min(100, 100 * bytes / totalBytes) : undefined,
        bytes_per_second: bytesPerSecond,
        eta_seconds: etaSeconds,
      };
      if (!roomCountsResumed && bytes > 0) [room, roomCountsResumed] = [room + bytes, true];
      const size = Math.max(bytes, totalBytes ?? 0);
      // What is over the hard limit is the downloader's to refuse, in its own words.
      if (size > limits.maxBytes) return;
      if (size > room) stop.abort(diskFull());
      else if (tier === "quick" && size > limits.quickBytes) stop.abort(new Interrupted("large"));
    },
    converting(fraction) {
      progress = { stage: "converting", percent: 100 * fraction };
    },
    credit,
    end,
  };
}

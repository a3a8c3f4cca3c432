import { DownloadError } from "../../infra/media/downloader.ts";
import { listLeases } from "../../runtime/internal.ts";
import { type Life, logger, sleep, task } from "../../runtime/mod.ts";
import { attempt, turnAway } from "./attempt.ts";
import { claim, folderOf, type Holdings, isAbandoned, jobLease } from "./claim.ts";
import type { Engine } from "./engine.ts";
import { pausedHosts } from "./hosts.ts";
import type { Job } from "./jobs.ts";
import { tickMs } from "./options.ts";
import { fairOrder, usersOf } from "./queue.ts";
import { onBehalfOf } from "./waiter.ts";
import { jobOfFolder, listFolders, sweepFolders } from "./work_folder.ts";

const log = logger("download.queue");

/** A look reads every job, so the rest after it grows with them, and the cost a second does not. */
const REST_MS_PER_JOB = 0.2;

/**
 * Starts this tier's jobs as slots come free, until the actor ends. It is woken by each order and
 * each finished job, and looks by itself only for what other processes may have done.
 */
export async function schedule(engine: Engine, life: Life): Promise<void> {
  const { store, jobs, tier, limits, workDir } = engine;
  const { clock, signal } = life;
  const running = new Set<string>();
  const servedAt = new Map<string, number>();
  let positions = new Map<string, number>();
  let alarm = Promise.withResolvers<void>();
  let idle = false;
  let jobCount = 0;
  // A paused worker keeps its job's check too, so no message would tell us that its lease ran out.
  const idleMs = Math.min(60_000, limits.leaseMs / 2);
  const wake = (): void => alarm.resolve();

  /** Returns how long until it is worth looking again. */
  async function pass(): Promise<number> {
    // Folders are listed first, so that none is newer than the jobs that it is judged by.
    const folders = await listFolders(workDir);
    const [all, leases, pauses] = await Promise.all([
      jobs.all(),
      listLeases(store),
      pausedHosts(store),
    ]);
    jobCount = all.length;
    const seen: Holdings = { folders, leases: new Map(leases) };
    const [busy, queued]: Job[][] = [[], []];
    for (const job of all) {
      const owner = seen.leases.get(jobLease(job.id));
      if (job.tier === tier) {
        const taken = running.has(job.id) || owner && !await isAbandoned(workDir, owner, seen);
        (taken ? busy : queued).push(job);
      } else if (owner) {
        // It is its user's turn here too, since the tiers share each host's seats.
        busy.push(job);
      }
    }

    let wait = all.length > 0 ? tickMs(limits) : idleMs;
    const left: string[] = [];
    for (const { job, first } of fairOrder(queued, busy, servedAt)) {
      const early = Math.max(readyAt(job, folders), pauses.get(job.host ?? "") ?? 0) - clock.now();
      if (early > 0) wait = Math.min(wait, early);
      // A spare slot keeps one user's hours of work from holding up another's first job.
      const room = running.size < limits.slots[tier] + (first ? 1 : 0);
      if (early > 0 || !room || !await start(job, seen, first)) left.push(job.id);
    }
    positions = new Map(left.map((job, index) => [job, index + 1]));
    if (all.length === 0) servedAt.clear();

    const alive = new Set(all.map(({ id }) => id));
    await sweepFolders(workDir, folders, (name, job) => {
      const owner = seen.leases.get(jobLease(job));
      return running.has(job) || alive.has(job) && (!owner || folderOf(owner) === name);
    });
    return wait;
  }

  /** The machine that has the bytes of a failed attempt gets a head start on the next. */
  function readyAt(job: Job, folders: string[]): number {
    const elsewhere = job.best_bytes > 0 && !folders.some((name) => jobOfFolder(name) === job.id);
    return job.ready_at + (elsewhere ? 2 * tickMs(limits) : 0);
  }

  async function start(job: Job, seen: Holdings, first: boolean): Promise<boolean> {
    if (signal.aborted) return false;
    const held = await claim(engine, job, seen, { clock, first }).catch((error) => {
      if (!(error instanceof DownloadError)) throw error;
      return onBehalfOf(job.waiters[0], () => turnAway(engine, life, job.id, error));
    });
    if (!held) return false;
    running.add(job.id);
    for (const user of usersOf(job)) servedAt.set(user, clock.now());
    // A restart goes through the queue, which keeps its count and its backoff in the shared state.
    const child = task(`download-${job.id.slice(0, 12)}`, async (life) => {
      await using _ = held;
      await attempt(engine, life, job.id, held).catch(async (error) => {
        // The outage has been reported, and the job is still in the queue.
        if (!await engine.inOutage(clock)) throw error;
        await sleep(tickMs(limits), life).catch(() => {});
      });
    }, { restart: "temporary" });
    onBehalfOf(job.waiters[0], () => life.spawn(child)).done
      .then(() => true, () => false)
      .then(async (clean) => {
        await held[Symbol.asyncDispose]();
        running.delete(job.id);
        // After a crash the next tick is soon enough, and cannot become a tight loop.
        if (clean) wake();
      });
    return true;
  }

  engine.scheduler = {
    wake,
    watch(job) {
      if (idle) wake();
      return positions.get(job);
    },
  };
  signal.addEventListener("abort", wake, { once: true });
  let failing = false;
  while (!signal.aborted) {
    alarm = Promise.withResolvers();
    idle = false;
    let wait = tickMs(limits);
    try {
      wait = await pass();
      failing = false;
    } catch (error) {
      if (!await engine.inOutage(clock) && !failing) log.error("The queue is stuck", { error });
      failing = true;
    }
    idle = wait > tickMs(limits);
    const cancel = clock.after(wait, wake);
    const restMs = Math.floor(Math.min(tickMs(limits), jobCount * REST_MS_PER_JOB));
    if (restMs > 0) await sleep(restMs, life).catch(() => {});
    await alarm.promise;
    cancel();
  }
}

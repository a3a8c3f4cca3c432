import { AsyncLocalStorage } from "node:async_hooks";
import { logger } from "../../../runtime/mod.ts";
import type { Runner } from "./runner.ts";
import { startWorker, type Worker, type WorkerOptions } from "./worker.ts";

export interface WarmPool extends AsyncDisposable {
  /** Starts a worker ahead of need. */
  prepare(options: WorkerOptions): void;
  /** Runs jobs on a worker with these options, and on `fallback` while none will start. */
  runner(options: WorkerOptions, fallback: Runner): Runner;
}

/** How long to do without workers after one failed to start. */
const REST_MS = 5 * 60_000;

const log = logger("media.ytdlp.worker");

/**
 * Keeps one worker waiting. It is replaced when it dies or yt-dlp changes, with its jobs left to
 * finish, and dismissed after `idleMs` without a job.
 */
export function warmPool(idleMs: number): WarmPool {
  const workers = new Set<Worker>();
  // A worker outlives the request that happened to start it, so it must not log under that id.
  const outsideRequests = AsyncLocalStorage.snapshot();
  let waiting: { worker: Worker; key: string } | undefined;
  let failed: { key: string; until: number } | undefined;
  let idle: ReturnType<typeof setTimeout> | undefined;
  let closed = false;

  function workerFor(options: WorkerOptions): Worker {
    if (closed) throw new Error("The downloader is closed");
    const key = JSON.stringify(options);
    if (waiting?.key !== key || !waiting.worker.usable()) {
      waiting?.worker.retire();
      const worker = outsideRequests(startWorker, options);
      waiting = { worker, key };
      workers.add(worker);
      worker.exited.then(() => workers.delete(worker));
    }
    clearTimeout(idle);
    idle = setTimeout(() => waiting?.worker.retire(), idleMs);
    return waiting.worker;
  }

  return {
    prepare: workerFor,
    runner: (options, fallback) => ({
      start(job) {
        const key = JSON.stringify(options);
        if (failed?.key === key && Date.now() < failed.until) return fallback.start(job);
        const worker = workerFor(options);
        // Until the worker is ready, the job waits in its pipe.
        let running = worker.run(job);
        let killed = false;
        const exited = worker.ready.then(() => {
          if (!options.forks && !closed) workerFor(options);
        }, async (error) => {
          if (killed || closed) return;
          failed = { key, until: Date.now() + REST_MS };
          log.warn("yt-dlp cannot be kept warm, so each download starts it", { error });
          running = await fallback.start(job);
          if (killed) running.kill();
        }).then(() => running.exited);
        const kill = (): void => {
          killed = true;
          running.kill();
        };
        return Promise.resolve({ exited, kill });
      },
    }),
    async [Symbol.asyncDispose]() {
      closed = true;
      clearTimeout(idle);
      for (const worker of workers) worker.retire();
      for (const worker of workers) worker.kill();
      await Promise.all([...workers].map(({ exited }) => exited));
    },
  };
}

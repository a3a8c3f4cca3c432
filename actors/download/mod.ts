/**
 * The job engine that MediaPirate and QuarterMaster share.
 *
 * An order is answered from the object store, or waits on a job while a check for it goes round a
 * mailbox. Each worker's scheduler starts jobs as supervised tasks under a lease. The shared state
 * only makes this fast: the checks put back whatever it loses.
 *
 * @module
 */
import type { ActorOptions } from "../../runtime/mod.ts";
import type { Engine } from "./engine.ts";
import { tickMs } from "./options.ts";
import { waitOutOutages } from "./outage.ts";
import { schedule } from "./scheduler.ts";
import { dailyUpdate } from "./update.ts";

export { DOES_NOT_FIT } from "./advance.ts";
export { check, takeOrder } from "./attend.ts";
export { downloadEngine, type Engine } from "./engine.ts";
export type { Job } from "./jobs.ts";
export type { DownloadOptions, Limits } from "./options.ts";
export { fairOrder } from "./queue.ts";
export { updateNow } from "./update.ts";
export type { Waiter } from "./waiter.ts";
export { withdraw } from "./withdraw.ts";

/** What makes an actor a worker of this engine. No handler waits for a download. */
export function worker(engine: Engine): ActorOptions {
  return {
    concurrency: 32,
    middleware: [waitOutOutages(engine.inOutage, 2 * tickMs(engine.limits))],
    setup({ spawn }) {
      if (engine.autoUpdate) spawn(dailyUpdate(engine));
    },
    run: (life) => schedule(engine, life),
  };
}

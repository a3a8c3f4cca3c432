import type { Handling, Payload } from "../../runtime/mod.ts";
import {
  DownloadProgress,
  MediaCheck,
  type Order,
  QuarterMasterCheck,
} from "../messages/downloads.ts";
import { advance, handOver } from "./advance.ts";
import type { Engine } from "./engine.ts";
import type { Job } from "./jobs.ts";
import type { Limits } from "./options.ts";
import { type Waiter, waiterOf } from "./waiter.ts";

/** Answers an order at once, or puts it on a waiting list and sends its check round. */
export async function takeOrder(engine: Engine, handling: Handling<Order>): Promise<void> {
  const waiter = waiterOf(handling.message, engine.tier);
  const job = await advance(engine, handling, waiter, { ordered: true });
  if (job) await keepWaiting(engine, handling, waiter, job);
}

/**
 * Answers, waits again, or puts back what the shared state has lost. The usual answer comes sooner,
 * from the waiting list, and then the check just ends.
 */
export async function check(
  engine: Engine,
  handling: Handling<Payload<typeof MediaCheck>>,
): Promise<void> {
  const { jobs, ledger } = engine;
  const waiter = waiterOf(handling.message, engine.tier);
  const last = handling.message.payload.job;
  const [fate, known] = await Promise.all([ledger.fate(waiter), jobs.get(last)]).catch(() => []);
  const listed = known?.waiters.some(({ id }) => id === waiter.id);
  if (fate && listed) await jobs.leave(last, [waiter.id]);
  if (fate === "answered") return await ledger.checked(waiter);

  const job = listed && !fate ? known : await advance(engine, handling, waiter);
  if (!job) return;
  const position = engine.scheduler?.watch(job.id);
  // A check that has failed is replaced, or a job of many hours could use up its attempts.
  const deferMs = job.id === last && handling.attempt === 1
    ? checkInterval(engine.limits, job, position)
    : undefined;
  await keepWaiting(engine, handling, waiter, job, deferMs);
  // A running job reports for itself.
  if (position !== undefined) {
    const stage = job.failures > 0 ? "retrying" : "queued";
    await handling.publish(DownloadProgress, { request: waiter.request, stage, position }, {
      key: String(handling.clock.now()),
    });
  }
}

/** Those far back or in a crowd are checked less often, so that they do not flood the broker. */
function checkInterval({ checkMs }: Limits, { waiters }: Job, position = 0): number {
  return checkMs * Math.min(6, 1 + Math.floor(Math.max(position, waiters.length) / 20));
}

/** `deferMs` is given when the message in hand is already the right check to send round again. */
async function keepWaiting(
  { tier, limits }: Engine,
  handling: Handling,
  waiter: Waiter,
  job: Job,
  deferMs?: number,
): Promise<void> {
  if (tier === "quick" && job.tier === "heavy") return await handOver(handling, job, waiter);
  if (deferMs !== undefined) return handling.defer(deferMs);
  const { request, wanted, cause } = waiter;
  const type = tier === "quick" ? MediaCheck : QuarterMasterCheck;
  await handling.publish(type, { request, wanted, cause, job: job.id }, {
    delayMs: limits.checkMs,
  });
}

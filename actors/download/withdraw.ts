import type { Life } from "../../runtime/mod.ts";
import { CANCELLED, conclude } from "./answer.ts";
import type { Engine } from "./engine.ts";
import { onBehalfOf, type Waiter } from "./waiter.ts";

/**
 * Cancels the items that these waiter ids or correlation ids name, and returns how many were
 * waiting. A job that loses its last waiter stops.
 */
export async function withdraw(engine: Engine, life: Life, ids: string[]): Promise<number> {
  const { jobs, ledger, limits } = engine;
  const named = ({ id, correlation_id }: Waiter): boolean =>
    ids.includes(id) || ids.includes(correlation_id);
  // From here on, each item's check would finish the cancelling by itself.
  await Promise.all(ids.map(ledger.cancel));

  const withdrawn = new Map<string, Waiter>();
  for (const job of await jobs.all()) {
    const waiters = job.waiters.filter(named);
    if (waiters.length > 0) await jobs.leave(job.id, waiters.map(({ id }) => id));
    for (const waiter of waiters) withdrawn.set(waiter.id, waiter);
  }
  await Promise.all([...withdrawn.values()].map(async (waiter) => {
    await onBehalfOf(waiter, () => conclude(life, waiter, CANCELLED, limits.maxEntries));
    await ledger.answered(waiter);
  }));
  return withdrawn.size;
}

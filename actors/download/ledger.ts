import { z } from "zod";
import { type Store, table } from "../../runtime/mod.ts";
import { Ending } from "./jobs.ts";
import type { Waiter } from "./waiter.ts";

type Fate = "answered" | "cancelled";

/** What has become of items and jobs. It saves work: losing it repeats work, and loses no answer. */
export interface Ledger {
  /** `cancelled` means that it was withdrawn and has not yet been told so. */
  fate(waiter: Waiter): Promise<Fate | undefined>;
  /** Call it only once the answer's publish is confirmed, since it ends the waiter's check. */
  answered(waiter: Waiter): Promise<void>;
  /** The waiter's check has ended, so its fate need not outlast a long stop any more. */
  checked(waiter: Waiter): Promise<void>;
  /** Takes a waiter's id, or a correlation id for all of that request's items. */
  cancel(id: string): Promise<void>;
  ended(job: string, ending: Ending, now: number): Promise<void>;
  /** How the job ended, if the waiter had asked by then and so should share in it. */
  ending(job: string, waiter: Waiter): Promise<Ending | undefined>;
}

const LONG = { ttlMs: 30 * 86_400_000 };
const SHORT = { ttlMs: 600_000 };

export function ledger(store: Store): Ledger {
  const answers = table(store, "download.answered", 1, z.literal(true));
  const cancels = table(store, "download.cancelled", 1, z.literal(true));
  const endings = table(store, "download.endings", 1, z.object({ at: z.number(), ending: Ending }));
  return {
    async fate({ id, correlation_id }) {
      const [answered, ...cancelled] = await Promise.all([
        answers.get(id),
        cancels.get(id),
        cancels.get(correlation_id),
      ]);
      return answered ? "answered" : cancelled.includes(true) ? "cancelled" : undefined;
    },
    answered: ({ id }) => answers.set(id, true, LONG),
    checked: ({ id }) => answers.set(id, true, SHORT),
    cancel: (id) => cancels.set(id, true, LONG),
    ended: (job, ending, at) => endings.set(job, { at, ending }, SHORT),
    async ending(job, { request, replay }) {
      // A replay is a deliberate new try.
      const last = replay > 0 ? undefined : await endings.get(job);
      return last && request.requested_at <= last.at ? last.ending : undefined;
    },
  };
}

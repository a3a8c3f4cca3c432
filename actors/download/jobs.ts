import { z } from "zod";
import { type Store, type Table, table } from "../../runtime/mod.ts";
import { Entry, Progress } from "../messages/downloads.ts";
import { Tier, Waiter } from "./waiter.ts";

/** Work that makes one stored object, and all who wait for it. */
const Job = z.object({
  id: z.string(),
  /** The site to be gentle with. Absent when it works on a stored file. */
  host: z.string().optional(),
  tier: Tier,
  created_at: z.number(),
  /** It does not start before this. */
  ready_at: z.number(),
  /** How often it has been started. */
  attempts: z.int(),
  /** Failed attempts since it last got any further than `best_bytes`. */
  failures: z.int(),
  best_bytes: z.number(),
  /** The lease's owner, from an attempt's start to its end. One that is left over has crashed. */
  runner: z.string().optional(),
  title: z.string().optional(),
  progress: Progress,
  waiters: z.array(Waiter).min(1),
});
export type Job = z.infer<typeof Job>;

export const Ending = z.discriminatedUnion("kind", [
  z.object({
    kind: z.literal("failure"),
    reason: z.string(),
    text: z.string(),
    /** What an owner is told in its place, where nobody else can read it. */
    owner_text: z.string().optional(),
  }),
  z.object({ kind: z.literal("playlist"), count: z.int().optional(), entries: z.array(Entry) }),
]);
/** How a job ended, when it left no object. */
export type Ending = z.infer<typeof Ending>;

export interface Jobs extends Pick<Table<Job>, "get"> {
  all(): Promise<Job[]>;
  /** Adds a waiter, to a new job if need be, and says whether it was new there. */
  join(
    work: Pick<Job, "id" | "host" | "tier">,
    waiter: Waiter,
    now: number,
  ): Promise<{ job: Job; added: boolean }>;
  /** A job goes with its last waiter. */
  leave(id: string, waiterIds: string[]): Promise<void>;
  /** Changes a job that exists. */
  change(id: string, change: (job: Job) => Job): Promise<Job | undefined>;
  /** Puts back a job that the store has lost. */
  restore(job: Job): Promise<void>;
  /** Removes a job and returns its waiters as one step, so that nobody joins it too late. */
  close(id: string): Promise<Waiter[]>;
}

// Only a job whose every check was dropped is left to expire.
const KEEP = { ttlMs: 30 * 86_400_000 };

export function jobTable(store: Store): Jobs {
  const jobs = table(store, "download.jobs", 1, Job);
  return {
    get: jobs.get,
    all: async () => (await jobs.list()).map(([, job]) => job),
    async join({ id, host, tier }, waiter, now) {
      const empty: Job = {
        id,
        host,
        tier,
        created_at: now,
        ready_at: 0,
        attempts: 0,
        failures: 0,
        best_bytes: 0,
        progress: { stage: "queued" },
        waiters: [],
      };
      const { before, after } = await jobs.update(id, (job) => joined(job ?? empty, waiter), KEEP);
      return { job: after!, added: !before?.waiters.some(({ id }) => id === waiter.id) };
    },
    async leave(id, waiterIds) {
      await jobs.update(id, (job) => {
        const waiters = job?.waiters.filter((waiter) => !waiterIds.includes(waiter.id));
        return job && waiters?.length ? { ...job, waiters } : undefined;
      }, KEEP);
    },
    change: async (id, change) => (await jobs.update(id, (job) => job && change(job), KEEP)).after,
    async restore(lost) {
      await jobs.update(lost.id, (job) => job ?? lost, KEEP);
    },
    close: async (id) => (await jobs.update(id, () => undefined)).before?.waiters ?? [],
  };
}

/** A job and a waiter move from MediaPirate to QuarterMaster, and never back. */
function joined(job: Job, waiter: Waiter): Job {
  const known = job.waiters.find(({ id }) => id === waiter.id);
  if (known && (known.tier === "heavy" || waiter.tier === "quick")) return job;
  const waiters = known
    ? job.waiters.map((other) => other === known ? { ...known, tier: waiter.tier } : other)
    : [...job.waiters, waiter];
  return { ...job, waiters, tier: waiter.tier === "heavy" ? "heavy" : job.tier };
}

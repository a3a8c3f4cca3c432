import type { Job } from "./jobs.ts";

/** A queued job, and whether one of its users has nothing running or ahead of it. */
interface Place {
  job: Job;
  first: boolean;
}

/**
 * Puts queued jobs in the order in which they should start. Users take turns: everyone's first job
 * comes before anyone's second, and among equals whoever was served longest ago goes first.
 * A job that several users want takes the best place that any of them has.
 */
export function fairOrder(
  queued: readonly Job[],
  running: readonly Job[],
  servedAt: ReadonlyMap<string, number> = new Map(),
): Place[] {
  const counts = new Map<string, number>();
  const place = (job: Job): { job: Job; turn: number; served: number } => {
    const users = usersOf(job);
    const turn = Math.min(...users.map((user) => counts.get(user) ?? 0));
    for (const user of users) counts.set(user, (counts.get(user) ?? 0) + 1);
    return { job, turn, served: Math.min(...users.map((user) => servedAt.get(user) ?? 0)) };
  };
  running.forEach(place);
  return queued.toSorted(byAge).map(place)
    .sort((a, b) => a.turn - b.turn || a.served - b.served)
    .map(({ job, turn }) => ({ job, first: turn === 0 }));
}

export function usersOf(job: Job): string[] {
  return [...new Set(job.waiters.map(({ request }) => request.sender.id))];
}

/** By when they were asked for, and then by their order within a message or a playlist. */
function byAge({ waiters: [a] }: Job, { waiters: [b] }: Job): number {
  const steps = a.request.item.map(([index], at) => index - (b.request.item[at]?.[0] ?? 0));
  return a.request.requested_at - b.request.requested_at || (steps.find(Boolean) ?? 0);
}

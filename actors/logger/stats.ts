import type { DatabaseSync } from "node:sqlite";
import type { Stats } from "../messages/logs.ts";
import { allMatches } from "./search.ts";
import { ANSWERS } from "./trace.ts";

const MOST_BUCKETS = 2000;

type Tally = { ok: number; failed: number; cached: number; times: number[] };

/** The answers since a time, counted in buckets up to `now`, empty ones too. */
export async function requestStats(
  db: DatabaseSync,
  { since, bucket_ms }: { since: number; bucket_ms: number },
  now: number,
): Promise<Stats> {
  const last = Math.floor(now / bucket_ms);
  const first = Math.max(Math.floor(since / bucket_ms), last - MOST_BUCKETS + 1);
  const total = tally();
  const buckets = Array.from({ length: last - first + 1 }, tally);
  for await (const answers of allMatches(db, { logger: ANSWERS, since })) {
    for (const { ts, context, duration_ms } of answers) {
      const bucket = buckets[Math.floor(Date.parse(ts) / bucket_ms) - first];
      for (const counts of bucket ? [bucket, total] : []) {
        counts[context?.outcome === "ok" ? "ok" : "failed"]++;
        if (context?.cached === true) counts.cached++;
        if (duration_ms !== undefined) counts.times.push(duration_ms);
      }
    }
  }
  return {
    buckets: buckets.map((bucket, index) => ({ at: (first + index) * bucket_ms, ...sum(bucket) })),
    total: sum(total),
  };
}

function tally(): Tally {
  return { ok: 0, failed: 0, cached: 0, times: [] };
}

function sum({ times, ...counts }: Tally): Stats["total"] {
  times.sort((a, b) => a - b);
  const rank = (share: number): number | undefined => times[Math.ceil(times.length * share) - 1];
  return { ...counts, p50_ms: rank(0.5), p95_ms: rank(0.95) };
}

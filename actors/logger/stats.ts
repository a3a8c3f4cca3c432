import type { DatabaseSync } from "node:sqlite";
import type { Stats } from "../messages/logs.ts";
import { allMatches } from "./search.ts";
import { ANSWERS } from "./trace.ts";

const MOST_BUCKETS = 2000;

/** The answers since a time, counted in buckets up to `now`, empty ones too. */
export async function requestStats(
  db: DatabaseSync,
  { since, bucket_ms }: { since: number; bucket_ms: number },
  now: number,
): Promise<Stats> {
  const last = Math.floor(now / bucket_ms);
  const first = Math.max(Math.floor(since / bucket_ms), last - MOST_BUCKETS + 1);
  const buckets = Array.from({ length: last - first + 1 }, (_, index) => (
    { at: (first + index) * bucket_ms, ok: 0, failed: 0, cached: 0, times: [] as number[] }
  ));
  for await (const answers of allMatches(db, { logger: ANSWERS, since })) {
    for (const { ts, context, duration_ms } of answers) {
      const bucket = buckets[Math.floor(Date.parse(ts) / bucket_ms) - first];
      if (!bucket) continue;
      bucket[context?.outcome === "ok" ? "ok" : "failed"]++;
      if (context?.cached === true) bucket.cached++;
      if (duration_ms !== undefined) bucket.times.push(duration_ms);
    }
  }
  return {
    buckets: buckets.map(({ times, ...counts }) => {
      times.sort((a, b) => a - b);
      const rank = (share: number): number | undefined =>
        times[Math.ceil(times.length * share) - 1];
      return { ...counts, p50_ms: rank(0.5), p95_ms: rank(0.95) };
    }),
  };
}

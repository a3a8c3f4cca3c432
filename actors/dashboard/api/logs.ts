import { z } from "zod";
import { HttpError } from "../../../runtime/mod.ts";
import { RequestStats, SearchLogs, TraceRequest } from "../../messages/logs.ts";
import { checked, queryOf } from "../input.ts";
import type { Call } from "./call.ts";
import { askActor } from "./upstream.ts";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const FIELD = "field.";

const Word = z.string().trim().min(1).max(128);
const Cursor = z.coerce.number().int().min(0);
const Moment = z.union([
  z.iso.datetime({ offset: true }).transform(Date.parse),
  z.coerce.number().min(0),
], "Use milliseconds since 1970, or a time such as 2026-01-31T12:00:00Z");

const Search = z.strictObject({
  id: Word,
  level: SearchLogs.schema.shape.level,
  service: Word,
  logger: Word,
  user: Word,
  text: z.string().max(500),
  since: Moment,
  until: Moment,
  after: Cursor,
  before: Cursor,
  limit: z.coerce.number().int().min(1).max(1000),
}).partial();

export async function searchLogs(call: Call): Promise<Response> {
  const { fields = [], filters = [] } = Object.groupBy(
    Object.entries(queryOf(call.url)),
    ([name]) => name.startsWith(FIELD) ? "fields" : "filters",
  );
  return Response.json(
    await askActor(call, SearchLogs, {
      ...checked(Search, Object.fromEntries(filters)),
      fields: Object.fromEntries(fields.map(([name, value]) => [name.slice(FIELD.length), value])),
    }),
  );
}

export async function traceRequest(call: Call): Promise<Response> {
  const { id } = checked(z.object({ id: Word }), { id: call.id });
  const found = await askActor(call, TraceRequest, { id });
  if (found.matches.length === 0) throw new HttpError(404, `No request's id begins with "${id}".`);
  return Response.json(found);
}

/** Each range is cut into this many buckets of this length. */
const RANGES = {
  "5m": [30, 10_000],
  "1h": [30, 2 * MINUTE],
  "24h": [24, HOUR],
  "7d": [28, 6 * HOUR],
} as const;
const Stats = z.strictObject({ range: z.enum(["5m", "1h", "24h", "7d"]).default("1h") });

export async function requestStats(call: Call): Promise<Response> {
  const [count, bucket_ms] = RANGES[checked(Stats, queryOf(call.url)).range];
  // Aligned to the clock, so that the bars stay put from one refresh to the next.
  const since = (Math.floor(call.clock.now() / bucket_ms) - count + 1) * bucket_ms;
  return Response.json({ bucket_ms, ...await askActor(call, RequestStats, { since, bucket_ms }) });
}

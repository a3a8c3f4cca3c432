import { z } from "zod";
import { question } from "../../runtime/mod.ts";

const Level = z.enum(["debug", "info", "warn", "error", "critical"]);

const StoredRecord = z.object({
  ts: z.string(),
  level: Level,
  service: z.string(),
  logger: z.string(),
  message: z.string(),
  correlation_id: z.string().optional(),
  user_id: z.string().optional(),
  duration_ms: z.number().optional(),
  context: z.record(z.string(), z.unknown()).optional(),
  error: z.looseObject({ type: z.string(), message: z.string() }).optional(),
});

export const SearchLogs = question(
  "queries.logger.search",
  1,
  z.object({
    id: z.string().optional().describe("A correlation id, or its beginning."),
    level: Level.optional().describe("This level and above."),
    service: z.string().optional(),
    user: z.string().optional(),
    since: z.number().optional(),
    until: z.number().optional(),
    text: z.string().optional(),
    fields: z.record(z.string(), z.string()).optional(),
    after: z.int().optional().describe("A cursor: the oldest records stored after it."),
    before: z.int().optional().describe("A cursor: the newest records stored before it."),
    limit: z.int().min(1).max(1000).default(200),
  }),
  z.object({
    records: z.array(StoredRecord).describe("Oldest first. With no cursor, the newest matches."),
    first: z.int().describe("The cursor to give as `before`."),
    last: z.int().describe("The cursor to give as `after`."),
    more: z.boolean(),
  }),
  { quiet: true },
);

export const TraceRequest = question(
  "queries.logger.trace",
  1,
  z.object({ id: z.string().describe("A correlation id, or its beginning.") }),
  z.object({
    matches: z.array(z.string()).describe("The ids that begin so. A trace needs exactly one."),
    trace: z.object({
      correlation_id: z.string(),
      user_id: z.string().optional(),
      started_at: z.number(),
      duration_ms: z.number(),
      joined: z.array(z.string()).describe("Requests whose downloads this one shared."),
      hops: z.array(z.object({
        actor: z.string(),
        type: z.string(),
        message_id: z.string(),
        depth: z.int(),
        attempt: z.int(),
        started_at: z.number(),
        wait_ms: z.number(),
        duration_ms: z.number(),
        outcome: z.string(),
        error: z.string().optional(),
      })),
    }).optional(),
  }),
  { quiet: true },
);

export const RequestStats = question(
  "queries.logger.stats",
  1,
  z.object({ since: z.number(), bucket_ms: z.int().min(1000) }),
  z.object({
    buckets: z.array(z.object({
      at: z.number(),
      ok: z.int(),
      failed: z.int(),
      cached: z.int(),
      p50_ms: z.number().optional(),
      p95_ms: z.number().optional(),
    })),
  }),
  { quiet: true },
);

import { z } from "zod";
import { message, question } from "../../runtime/mod.ts";

const Level = z.enum(["debug", "info", "warn", "error", "critical"]);

const LoggedError = z.object({
  type: z.string(),
  message: z.string(),
  stack: z.string().optional(),
  get cause() {
    return LoggedError.optional();
  },
});

const StoredRecord = z.object({
  ts: z.iso.datetime({ offset: true }),
  level: Level,
  service: z.string(),
  logger: z.string(),
  message: z.string(),
  correlation_id: z.string().optional(),
  user_id: z.string().optional(),
  duration_ms: z.number().optional(),
  context: z.record(z.string(), z.unknown()).optional(),
  error: LoggedError.optional(),
});

export const LogBatch = message(
  "logs.batch",
  1,
  z.object({
    id: z.string().min(1).describe("A batch whose id was stored before is dropped."),
    records: z.array(StoredRecord),
  }).describe("Log records from one process, for the Logger to store."),
  { quiet: true },
);

export const SearchLogs = question(
  "queries.logger.search",
  1,
  z.object({
    id: z.string().optional().describe("A correlation id, or its beginning."),
    level: Level.optional().describe("This level and above."),
    service: z.string().optional(),
    logger: z.string().optional().describe("A logger's whole name, such as `gateway.answer`."),
    user: z.string().optional(),
    since: z.number().optional().describe("In milliseconds since 1970, as is `until`."),
    until: z.number().optional(),
    text: z.string().optional().describe("Part of the message, the error or a value, in any case."),
    fields: z.record(z.string(), z.string()).optional().describe(
      "Values that the context must have. A name may be a dotted path.",
    ),
    after: z.int().optional().describe("A cursor: the oldest records stored after it."),
    before: z.int().optional().describe("A cursor: the newest records stored before it."),
    limit: z.int().min(1).max(1000).default(200),
  }),
  z.object({
    records: z.array(StoredRecord).describe("Oldest first. With no cursor, the newest matches."),
    first: z.int().describe("The cursor to give as `before`."),
    last: z.int().describe("The cursor to give as `after`."),
    more: z.boolean().describe("Whether to ask again. A slow search may stop short of `limit`."),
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
      outcome: z.object({
        status: z.enum(["ok", "failed"]),
        reason: z.string().optional(),
        text: z.string().optional(),
        cached: z.boolean().optional(),
        after_ms: z.number().optional().describe("The time from the request to this answer."),
      }).optional().describe("The answer, once there is one. Of several, a failure comes first."),
      hops: z.array(z.object({
        actor: z.string(),
        type: z.string(),
        message_id: z.string(),
        depth: z.int(),
        attempt: z.int(),
        started_at: z.number(),
        wait_ms: z.number(),
        duration_ms: z.number(),
        outcome: z.string().describe(
          "`ok`, `deferred`, `retry`, `dead`, `crashed`, `failed` or `returned`.",
        ),
        error: z.string().optional(),
      })),
    }).optional(),
  }),
  { quiet: true },
);

const Answers = z.object({
  ok: z.int(),
  failed: z.int(),
  cached: z.int(),
  p50_ms: z.number().optional(),
  p95_ms: z.number().optional(),
});

export const RequestStats = question(
  "queries.logger.stats",
  1,
  z.object({ since: z.number(), bucket_ms: z.int().min(1000) }),
  z.object({ buckets: z.array(Answers.extend({ at: z.number() })), total: Answers }),
  { quiet: true },
);

export type LogQuery = z.output<typeof SearchLogs.schema>;
export type LogPage = z.output<typeof SearchLogs.reply>;
export type TraceResult = z.output<typeof TraceRequest.reply>;
export type Trace = NonNullable<TraceResult["trace"]>;
export type Stats = z.output<typeof RequestStats.reply>;

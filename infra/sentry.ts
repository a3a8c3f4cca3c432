import { hostname } from "node:os";
import {
  createStackParser,
  createTransport,
  type Event,
  type Exception,
  makeDsn,
  SENTRY_API_VERSION,
} from "@sentry/core";
import { nodeStackLineParser, ServerRuntimeClient } from "@sentry/core/server";
import type { LoggedError, LogRecord, Sink } from "../runtime/mod.ts";

const TIMEOUT_MS = 3_000;
const parseStack = createStackParser(nodeStackLineParser());

/**
 * Reports each record that it is given to Sentry.
 *
 * The client has no integrations, so it sees only records, which have no secrets left in them.
 */
export function sentrySink(dsn: string, release?: string): Sink & AsyncDisposable {
  const key = makeDsn(dsn)?.publicKey;
  const client = new ServerRuntimeClient({
    dsn,
    release,
    platform: "javascript",
    runtime: { name: "deno", version: Deno.version.deno },
    serverName: hostname(),
    integrations: [],
    stackParser: parseStack,
    transport: (options) =>
      createTransport(options, async ({ body }) => {
        // The key goes in a header, because the URL is recorded in a span when tracing is on.
        const response = await fetch(options.url.split("?")[0], {
          method: "POST",
          headers: {
            "x-sentry-auth": `Sentry sentry_version=${SENTRY_API_VERSION}, sentry_key=${key}`,
          },
          body: body as BodyInit,
          signal: AbortSignal.timeout(TIMEOUT_MS),
        });
        await response.body?.cancel();
        return {
          statusCode: response.status,
          headers: {
            "x-sentry-rate-limits": response.headers.get("x-sentry-rate-limits"),
            "retry-after": response.headers.get("retry-after"),
          },
        };
      }),
  });
  client.init();
  return Object.assign((record: LogRecord) => void client.captureEvent(toEvent(record)), {
    [Symbol.asyncDispose]: async () => void await client.close(TIMEOUT_MS),
  });
}

function toEvent(record: LogRecord): Event {
  const { trace_id, span_id, ...extra } = record.context ?? {};
  const traced = typeof trace_id === "string" && typeof span_id === "string";
  return {
    timestamp: Date.parse(record.ts) / 1000,
    level: record.level === "critical" ? "fatal" : "error",
    logger: record.logger,
    message: record.message,
    exception: record.error && { values: exceptions(record.error) },
    tags: { service: record.service, correlation_id: record.correlation_id },
    user: record.user_id === undefined ? undefined : { id: record.user_id },
    contexts: traced ? { trace: { trace_id, span_id } } : undefined,
    extra,
  };
}

/** Sentry wants the root cause first. */
function exceptions({ type, message, stack, cause }: LoggedError): Exception[] {
  const frames = parseStack(stack ?? "", 1);
  const own = { type, value: message, stacktrace: frames.length > 0 ? { frames } : undefined };
  return [...cause ? exceptions(cause) : [], own];
}

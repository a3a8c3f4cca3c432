import type { LogLevel, LogRecord as TapeRecord } from "@logtape/logtape";
import { isSpanContextValid, trace } from "@opentelemetry/api";
import { currentContext } from "../context.ts";
import { PlainCopier } from "./plain.ts";
import type { Level, LogRecord } from "./record.ts";
import type { Redact } from "./redact.ts";

/** LogTape's name for each level. */
export const TAPE_LEVEL = {
  debug: "debug",
  info: "info",
  warn: "warning",
  error: "error",
  critical: "fatal",
} as const satisfies Record<Level, LogLevel>;

const OWN_LEVEL: Record<LogLevel, Level> = {
  trace: "debug",
  debug: "debug",
  info: "info",
  warning: "warn",
  error: "error",
  fatal: "critical",
};

/** Makes the record that sinks see. Call it where the log call was made, for its context. */
export function toRecord(raw: TapeRecord, service: string, redact: Redact): LogRecord {
  const current = currentContext();
  const copier = new PlainCopier(redact);
  const { error, duration_ms, user_id, ...rest } = { ...current.log, ...raw.properties };
  const record: LogRecord = {
    ts: new Date(raw.timestamp).toISOString(),
    level: OWN_LEVEL[raw.level],
    service: current.service ?? service,
    logger: raw.category.join("."),
    message: "",
  };
  if (current.correlationId) record.correlation_id = current.correlationId.slice(0, 256);
  if (user_id != null) record.user_id = copier.text(String(user_id), 100);
  if (Number.isFinite(duration_ms)) record.duration_ms = Math.round(Number(duration_ms) * 10) / 10;

  // The error is copied first, so that a huge context cannot crowd it out.
  const logged = error == null ? undefined : copier.error(error);
  const context = copier.fields(rest);
  const span = trace.getActiveSpan()?.spanContext();
  if (span && isSpanContextValid(span)) {
    context.trace_id = span.traceId;
    context.span_id = span.spanId;
  }
  if (Object.keys(context).length > 0) record.context = context;
  if (logged) record.error = logged;
  record.message = new PlainCopier(redact).text(render(raw, record, copier));
  return record;
}

/** Fills a message from the redacted fields. Braces that name no field stay as they are. */
function render(raw: TapeRecord, record: LogRecord, copier: PlainCopier): string {
  if (typeof raw.rawMessage !== "string") {
    return Object.values(copier.fields(raw.message)).map(show).join("");
  }
  return raw.rawMessage.replace(/\{(\w+)((?:\.\w+)*)\}/g, (whole, name: string, path: string) => {
    if (name === "error" && !path) return record.error?.message ?? whole;
    let value = own(record.context, name) ??
      (Object.hasOwn(raw.properties, name) ? own(record, name) : undefined);
    for (const step of path.split(".").slice(1)) value = own(value, step);
    return value === undefined && !Object.hasOwn(raw.properties, name)
      ? whole
      : show(value ?? null);
  });
}

function own(holder: unknown, name: string): unknown {
  return Object.hasOwn(Object(holder), name) ? Object(holder)[name] : undefined;
}

function show(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

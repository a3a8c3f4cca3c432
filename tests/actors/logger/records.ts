import { newId } from "../../../runtime/ids.ts";
import { openLogs, storeBatch } from "../../../actors/logger/database.ts";

export const T0 = Date.UTC(2026, 0, 10);

/** A record written `ms` after `T0`. */
export function record(ms, fields = {}) {
  const ts = new Date(T0 + ms).toISOString();
  return { ts, level: "info", service: "shop", logger: "till", message: `at ${ms}`, ...fields };
}

/** The record that the runtime writes when a handling that began at `ms` ends. */
export function hop(ms, took, context, fields = {}) {
  return record(ms + took, {
    logger: "runtime.hop",
    correlation_id: "abc123",
    duration_ms: took,
    context: { attempt: 1, wait_ms: 0, outcome: "ok", started_at: record(ms).ts, ...context },
    ...fields,
  });
}

/** A log database that holds these records. */
export function databaseOf(records, path = ":memory:") {
  const db = openLogs(path);
  for (let at = 0; at < records.length; at += 500) {
    storeBatch(db, { id: newId(), records: records.slice(at, at + 500) });
  }
  return db;
}

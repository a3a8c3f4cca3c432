import { Buffer } from "node:buffer";
import type { DatabaseSync } from "node:sqlite";
import { LEVELS } from "../../runtime/internal.ts";
import type { LogRecord } from "../../runtime/mod.ts";
import type { LogPage, LogQuery } from "../messages/logs.ts";
import { breathe, numberFrom } from "./database.ts";

/** How many records one statement may look at. Other work gets a turn between statements. */
const WINDOW = 4_000;
/** After this a search returns what it has, with a cursor, so that its asker does not time out. */
const PATIENCE_MS = 2_000;
/** A page must fit in one message. */
const PAGE_BYTES = 600_000;
const LAST_CHARACTER = "\u{10FFFF}";

/** The ids that someone means. */
export function idsMeant(db: DatabaseSync, typed: string, limit: number): string[] {
  return idsBeginning(db, prefixMeant(db, typed), limit);
}

/** As typed, if an id begins so, and otherwise as in `7F3A9C1E` or a pasted `(ref 7f3a9c1e)`. */
function prefixMeant(db: DatabaseSync, typed: string): string {
  const tidied = (/\bref ([^\s)]+)/i.exec(typed)?.[1] ?? typed.trim()).toLowerCase();
  return !tidied || idsBeginning(db, typed, 1).length > 0 ? typed : tidied;
}

/** The ids that begin with `prefix`, or that one alone if it is itself an id. */
function idsBeginning(db: DatabaseSync, prefix: string, limit: number): string[] {
  const next = db.prepare(
    "SELECT min(correlation_id) AS id FROM records WHERE correlation_id >= ? AND correlation_id < ?",
  );
  const ids: string[] = [];
  for (let from = prefix; ids.length < limit && ids[0] !== prefix; from = `${ids.at(-1)}\x01`) {
    const id = next.get(from, prefix + LAST_CHARACTER)?.id;
    if (typeof id !== "string") break;
    ids.push(id);
  }
  return ids;
}

/** One page of the records that match. */
export async function search(db: DatabaseSync, query: LogQuery): Promise<LogPage> {
  const newest = numberFrom(db, "SELECT max(seq) FROM records") ?? 0;
  const oldest = query.since === undefined || query.id || query.after !== undefined
    ? numberFrom(db, "SELECT min(seq) FROM records")
    : numberFrom(db, "SELECT min(+seq) FROM records WHERE at >= ?", query.since);
  const forward = query.after !== undefined;
  // What is still to be looked at: from `low` to `high`, both included.
  let low = Math.max(oldest ?? newest + 1, (query.after ?? 0) + 1);
  let high = Math.min(newest, (query.before ?? Infinity) - 1);
  const began = { low, high, at: performance.now() };

  const { source, values, narrow } = plan(db, query);
  const select = db.prepare(
    `SELECT seq, json FROM ${source} ORDER BY seq ${forward ? "ASC" : "DESC"} LIMIT ${WINDOW}`,
  );
  const records: LogRecord[] = [];
  let bytes = 0;
  let full = false;
  while (low <= high && !full && performance.now() - began.at < PATIENCE_MS) {
    const from = forward || narrow ? low : Math.max(low, high - WINDOW + 1);
    const to = !forward || narrow ? high : Math.min(high, low + WINDOW - 1);
    let seen = 0;
    for (const row of select.iterate(from, to, ...values)) {
      const record: LogRecord = JSON.parse(String(row.json));
      if (hasContent(record, query)) {
        bytes += Buffer.byteLength(String(row.json));
        full = records.length >= query.limit || (bytes > PAGE_BYTES && records.length > 0);
        if (full) break;
        records.push(record);
      }
      if (forward) low = Number(row.seq) + 1;
      else high = Number(row.seq) - 1;
      seen++;
    }
    if (!full && seen < WINDOW) [low, high] = forward ? [to + 1, high] : [low, from - 1];
    if (!full && low <= high) await breathe();
  }
  return {
    records: inTimeOrder(forward ? records : records.reverse()),
    first: forward ? began.low : high + 1,
    last: forward ? Math.min(low - 1, newest) : began.high,
    more: low <= high,
  };
}

/** Each process sends its own batches, so the order of arrival is not quite that of time. */
export function inTimeOrder(records: LogRecord[]): LogRecord[] {
  return records.sort((a, b) => Date.parse(a.ts) - Date.parse(b.ts));
}

/** The SQL for a query. A `narrow` one has so few candidates that it needs no windows. */
function plan(
  db: DatabaseSync,
  query: LogQuery,
): { source: string; values: (string | number)[]; narrow: boolean } {
  const tests = ["seq BETWEEN ? AND ?"];
  const values: (string | number)[] = [];
  const add = (test: string, value: string | number | undefined): void => {
    if (value === undefined) return;
    tests.push(test);
    values.push(value);
  };
  const prefix = query.id && prefixMeant(db, query.id);
  const ids = prefix ? idsBeginning(db, prefix, 20) : undefined;
  if (ids?.length === 1) add("correlation_id = ?", ids[0]);
  else if (prefix) {
    add("correlation_id >= ?", prefix);
    add("correlation_id < ?", prefix + LAST_CHARACTER);
  }
  add("level >= ?", query.level && LEVELS.indexOf(query.level));
  add("service = ?", query.service);
  add("logger = ?", query.logger);
  add("user_id = ?", query.user);
  add("at >= ?", query.since);
  add("at <= ?", query.until);
  // A quick sieve, for words that JSON and SQLite's case folding leave alone. `hasContent` decides.
  for (const words of [query.text ?? "", ...Object.values(query.fields ?? {})]) {
    const plain = /[\w ./:-]{2,200}/.exec(words)?.[0];
    add("json LIKE ?", plain && `%${plain}%`);
  }
  const narrow = ids !== undefined && ids.length < 20;
  const index = narrow ? "records_by_id" : query.logger !== undefined && "records_by_logger";
  const table = `records ${index ? `INDEXED BY ${index}` : "NOT INDEXED"}`;
  return { source: `${table} WHERE ${tests.join(" AND ")}`, values, narrow };
}

function hasContent(record: LogRecord, { text, fields = {} }: LogQuery): boolean {
  const { message, context, error } = record;
  if (text && !mentions([message, context, error], text.toLowerCase())) return false;
  return Object.entries(fields).every(([name, wanted]) => {
    const value = context?.[name] ??
      name.split(".").reduce<unknown>((holder, step) => Object(holder)[step], context);
    return value !== undefined &&
      (typeof value === "string" ? value : JSON.stringify(value)) === wanted;
  });
}

function mentions(value: unknown, text: string): boolean {
  if (value == null) return false;
  if (typeof value !== "object") return String(value).toLowerCase().includes(text);
  return Object.values(value).some((inner) => mentions(inner, text));
}

/** Every match, a page at a time, from the oldest. */
export async function* allMatches(
  db: DatabaseSync,
  query: Omit<LogQuery, "limit">,
): AsyncGenerator<LogRecord[]> {
  for (let after = query.after ?? 0, more = true; more; await breathe()) {
    const page = await search(db, { ...query, after, limit: 1000 });
    yield page.records;
    ({ last: after, more } = page);
  }
}

import { type Clock, systemClock } from "../clock.ts";
import { openDatabase, transaction } from "../sqlite.ts";
import type { Store } from "./contract.ts";

const MIGRATIONS = [
  `CREATE TABLE entries (
     tbl TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL, expires_at INTEGER,
     PRIMARY KEY (tbl, key)
   ) WITHOUT ROWID;
   CREATE INDEX entries_by_expiry ON entries (expires_at) WHERE expires_at IS NOT NULL;`,
];
const SWEEP_EVERY_MS = 60_000;
const LIVE = "(expires_at IS NULL OR expires_at > ?)";

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const text = (bytes: unknown): string => decoder.decode(bytes as Uint8Array);

/** Shared state in a SQLite file, or in `:memory:`. */
export function sqliteStore(path: string, { clock = systemClock }: { clock?: Clock } = {}): Store {
  const db = openDatabase(path, MIGRATIONS);
  // Deno ends a text that it reads at the first NUL, so they are read as bytes.
  const select = db.prepare(
    `SELECT CAST(value AS BLOB) AS value FROM entries WHERE tbl = ? AND key = ? AND ${LIVE}`,
  );
  const selectAll = db.prepare(`SELECT CAST(key AS BLOB) AS key, CAST(value AS BLOB) AS value
     FROM entries WHERE tbl = ? AND ${LIVE}`);
  const upsert = db.prepare("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)");
  const remove = db.prepare("DELETE FROM entries WHERE tbl = ? AND key = ?");
  const sweep = db.prepare("DELETE FROM entries WHERE expires_at <= ?");
  let sweptAt = 0;

  const get = (table: string, key: string): string | undefined => {
    const row = select.get(table, key, clock.now());
    return row && text(row.value);
  };

  function write(table: string, key: string, value: string | undefined, ttlMs?: number): void {
    const now = clock.now();
    if (value === undefined) remove.run(table, key);
    else upsert.run(table, key, value, ttlMs === undefined ? null : now + ttlMs);
    if (now - sweptAt > SWEEP_EVERY_MS) {
      sweptAt = now;
      sweep.run(now);
    }
  }

  return {
    get: (table, key) => Promise.try(get, table, key),
    set: (table, key, value, ttlMs) => Promise.try(write, table, key, value, ttlMs),
    delete: (table, key) => Promise.try(() => write(table, key, undefined)),
    swap: (table, key, expected, next, ttlMs) =>
      Promise.try(() =>
        transaction(db, () => {
          if (get(table, key) !== expected) return false;
          write(table, key, next, ttlMs);
          return true;
        })
      ),
    list: (table) =>
      Promise.try(() =>
        selectAll.all(table, clock.now())
          .map((row): [string, string] => [text(row.key), text(row.value)])
      ),
    ping: () => Promise.try(() => void get("", "")),
    [Symbol.asyncDispose]: () => Promise.try(() => void (db.isOpen && db.close())),
  };
}

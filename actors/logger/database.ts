import { join } from "node:path";
import type { DatabaseSync } from "node:sqlite";
import { type Batch, LEVELS, openDatabase, transaction } from "../../runtime/internal.ts";
import { sleep } from "../../runtime/mod.ts";

/** `seq` is the order of arrival and the cursor of a search, so a number is never used twice. */
const MIGRATIONS = [`
  CREATE TABLE records (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    at INTEGER NOT NULL,
    level INTEGER NOT NULL,
    service TEXT NOT NULL,
    logger TEXT NOT NULL,
    correlation_id TEXT,
    user_id TEXT,
    json TEXT NOT NULL
  );
  CREATE INDEX records_by_id ON records (correlation_id) WHERE correlation_id IS NOT NULL;
  CREATE INDEX records_by_logger ON records (logger);
  CREATE INDEX records_by_time ON records (at);
  CREATE TABLE batches (id TEXT NOT NULL UNIQUE, last_seq INTEGER NOT NULL);
  CREATE INDEX batches_by_seq ON batches (last_seq);
  CREATE TABLE rotation (archived_through INTEGER NOT NULL);
  INSERT INTO rotation VALUES (0);
`];

export function logsPath(dataDir: string): string {
  return join(dataDir, "logs", "logs.db");
}

export function openLogs(path: string): DatabaseSync {
  return openDatabase(path, MIGRATIONS);
}

/** Stores a batch whole, unless it is there already. */
export function storeBatch(db: DatabaseSync, { id, records }: Batch): void {
  transaction(db, () => {
    if (db.prepare("SELECT 1 FROM batches WHERE id = ?").get(id)) return;
    const insert = db.prepare("INSERT INTO records VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)");
    let last: number | bigint = 0;
    for (const record of records) {
      last = insert.run(
        Date.parse(record.ts),
        LEVELS.indexOf(record.level),
        record.service,
        record.logger,
        record.correlation_id ?? null,
        record.user_id ?? null,
        JSON.stringify(record),
      ).lastInsertRowid;
    }
    db.prepare("INSERT INTO batches VALUES (?, ?)").run(id, last);
  });
}

/** Gives other work a turn between statements. A chain of `setImmediate` would starve sockets. */
export function breathe(): Promise<void> {
  return sleep(0);
}

/** The first column of the first row, as a number. */
export function numberFrom(db: DatabaseSync, sql: string, ...values: number[]): number | undefined {
  const [value] = Object.values(db.prepare(sql).get(...values) ?? {});
  return value == null ? undefined : Number(value);
}

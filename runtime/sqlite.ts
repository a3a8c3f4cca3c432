import { DatabaseSync } from "node:sqlite";
import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { Fatal } from "./errors.ts";

/**
 * Opens a SQLite file, or `:memory:`, and brings it up to date in one transaction.
 *
 * `migrations[n]` is the SQL that turns format `n` into format `n + 1`, so only ever append to it.
 * A file in a newer format is refused and left untouched.
 */
export function openDatabase(path: string, migrations: readonly string[]): DatabaseSync {
  if (path !== ":memory:") mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const db = new DatabaseSync(path);
  try {
    db.exec("PRAGMA busy_timeout = 10000");
    const format = (): number => {
      const found = Number(db.prepare("PRAGMA user_version").get()?.user_version);
      if (found <= migrations.length) return found;
      throw new Fatal(
        `${path} is in format ${found}, and this version reads up to ${migrations.length}. ` +
          `Upgrade, or restore a backup. The file was not changed.`,
      );
    };
    const behind = format() < migrations.length;
    // With a write-ahead log, NORMAL survives any crash of the process and cannot corrupt the file.
    db.exec("PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL");
    db.exec("PRAGMA synchronous = NORMAL");
    if (behind) {
      transaction(db, () => {
        for (const sql of migrations.slice(format())) db.exec(sql);
        db.exec(`PRAGMA user_version = ${migrations.length}`);
      });
    }
    return db;
  } catch (error) {
    db.close();
    if (error instanceof Fatal) throw error;
    throw new Error(`${path} cannot be opened: ${(error as Error).message}`, { cause: error });
  }
}

/** Runs `work` as one write transaction. */
export function transaction<T>(db: DatabaseSync, work: () => T): T {
  db.exec("BEGIN IMMEDIATE");
  try {
    const result = work();
    db.exec("COMMIT");
    return result;
  } catch (error) {
    // SQLite has already rolled back after some errors, such as a full disk.
    if (db.isTransaction) db.exec("ROLLBACK");
    throw error;
  }
}

/** Locks a file until it is disposed of or the process ends. Returns `undefined` if it is held. */
export function lockFile(path: string): Disposable | undefined {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const db = new DatabaseSync(path);
  try {
    db.exec("PRAGMA busy_timeout = 0; PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return { [Symbol.dispose]: () => void (db.isOpen && db.close()) };
  } catch (error) {
    db.close();
    if (/locked|busy/.test((error as Error).message)) return undefined;
    throw error;
  }
}

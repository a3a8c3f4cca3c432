import type { DatabaseSync, StatementSync } from "node:sqlite";
import { openDatabase } from "../../sqlite.ts";

const MIGRATIONS = [
  `CREATE TABLE bindings (
     type TEXT NOT NULL, mailbox TEXT NOT NULL, PRIMARY KEY (type, mailbox)
   ) WITHOUT ROWID;
   CREATE TABLE owners (id TEXT PRIMARY KEY) WITHOUT ROWID;
   CREATE TABLE messages (
     seq INTEGER PRIMARY KEY AUTOINCREMENT, mailbox TEXT NOT NULL,
     due_at INTEGER, holder TEXT, returns INTEGER NOT NULL DEFAULT 0,
     id TEXT NOT NULL, type TEXT NOT NULL, headers TEXT NOT NULL, body BLOB NOT NULL
   );
   CREATE INDEX ready ON messages (mailbox, seq) WHERE due_at IS NULL AND holder IS NULL;
   CREATE INDEX delayed ON messages (due_at) WHERE due_at IS NOT NULL;
   CREATE INDEX held ON messages (holder) WHERE holder IS NOT NULL;`,
];

const READY = "mailbox = ? AND due_at IS NULL AND holder IS NULL";

const SQL = {
  bind: "INSERT OR IGNORE INTO bindings VALUES (?, ?)",
  routes: "SELECT mailbox FROM bindings WHERE type = ?",
  adopt: `UPDATE messages SET mailbox = ? WHERE seq IN (
    SELECT seq FROM messages WHERE ${READY} AND type = ?
    UNION ALL SELECT seq FROM messages WHERE due_at IS NOT NULL AND mailbox = ? AND type = ?)`,
  insert: `INSERT INTO messages (mailbox, due_at, id, type, headers, body)
    VALUES (?, ?, ?, ?, ?, ?)`,
  remove: "DELETE FROM messages WHERE seq = ?",
  ready: `SELECT seq, returns, id, type, headers, body FROM messages
    WHERE ${READY} AND seq > ? ORDER BY seq LIMIT ?`,
  hold: `UPDATE messages SET holder = ? WHERE ${READY} AND seq <= ?`,
  release: "UPDATE messages SET holder = NULL, returns = returns + 1 WHERE holder GLOB ?",
  promote: "UPDATE messages SET due_at = NULL WHERE due_at <= ?",
  nextDue: "SELECT min(due_at) AS at FROM messages WHERE due_at IS NOT NULL",
  depth: `SELECT count(*) AS depth FROM messages WHERE ${READY}`,
  empty: `DELETE FROM messages WHERE ${READY}`,
  owners: "SELECT id FROM owners",
  addOwner: "INSERT OR IGNORE INTO owners VALUES (?)",
  removeOwner: "DELETE FROM owners WHERE id = ?",
  version: "PRAGMA data_version",
};

export type Tables = Record<keyof typeof SQL, StatementSync> & { db: DatabaseSync };

export interface Row {
  seq: number;
  returns: number;
  id: string;
  type: string;
  headers: string;
  body: Uint8Array;
}

export function openTables(path: string): Tables {
  const db = openDatabase(path, MIGRATIONS);
  const statements = Object.entries(SQL).map(([name, sql]) => [name, db.prepare(sql)]);
  return { ...Object.fromEntries(statements), db };
}

export function readyRows(tables: Tables, mailbox: string, after: number, limit: number): Row[] {
  return tables.ready.all(mailbox, after, limit) as unknown as Row[];
}

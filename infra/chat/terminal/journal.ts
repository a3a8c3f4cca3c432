import { newId, openDatabase } from "../../../runtime/internal.ts";

const MIGRATIONS = [
  `CREATE TABLE account (id TEXT NOT NULL);
   CREATE TABLE outstanding (
     run TEXT NOT NULL, line TEXT NOT NULL, text TEXT NOT NULL, date INTEGER NOT NULL,
     published INTEGER NOT NULL DEFAULT 0,
     PRIMARY KEY (run, line)
   );
   CREATE TABLE shown (send_id TEXT PRIMARY KEY, at INTEGER NOT NULL) WITHOUT ROWID;
   CREATE TABLE saved (digest TEXT PRIMARY KEY, path TEXT NOT NULL, stamp TEXT NOT NULL);`,
];
// Deno ends a text that it reads at the first NUL, so this one is read as bytes.
const OUTSTANDING = `SELECT run, line, CAST(text AS BLOB) AS text, date, published
  FROM outstanding ORDER BY rowid`;
const REMEMBER_MS = 90 * 86_400_000;

/** A line of input, by its run and its number. */
export interface Line {
  run: string;
  line: string;
  text: string;
  date: number;
}
type Place = Pick<Line, "run" | "line">;

/** Where some bytes were last saved. The stamp changes if the file does. */
export interface Saved {
  path: string;
  stamp: string;
}

/** What the terminal remembers from one run to the next. */
export interface Journal extends Disposable {
  /** Tells this terminal from any other that uses the same mailboxes. */
  readonly account: string;
  open(line: Line): void;
  published(place: Place): void;
  /** Says whether it was outstanding. */
  close(place: Place): boolean;
  /** Oldest first. */
  outstanding(): (Line & { published: boolean })[];
  isIdle(): boolean;
  wasShown(sendId: string): boolean;
  noteShown(sendId: string): void;
  saved(digest: string): Saved | undefined;
  noteSaved(digest: string, saved: Saved): void;
}

export function openJournal(path: string): Journal {
  const db = openDatabase(path, MIGRATIONS);
  const run = (sql: string, ...values: (string | number)[]): boolean =>
    db.prepare(sql).run(...values).changes > 0;
  const get = <Row>(sql: string, ...values: string[]): Row | undefined =>
    db.prepare(sql).get(...values) as Row | undefined;

  run("INSERT INTO account SELECT ? WHERE NOT EXISTS (SELECT 1 FROM account)", newId());
  run("DELETE FROM shown WHERE at < ?", Date.now() - REMEMBER_MS);
  return {
    account: get<{ id: string }>("SELECT id FROM account")!.id,
    open: ({ run: id, line, text, date }) =>
      run("INSERT OR IGNORE INTO outstanding VALUES (?, ?, ?, ?, 0)", id, line, text, date),
    published: (at) =>
      run("UPDATE outstanding SET published = 1 WHERE run = ? AND line = ?", at.run, at.line),
    close: (at) => run("DELETE FROM outstanding WHERE run = ? AND line = ?", at.run, at.line),
    outstanding: () =>
      db.prepare(OUTSTANDING).all().map((row) => ({
        ...row as unknown as Line,
        text: new TextDecoder().decode(row.text as Uint8Array),
        published: row.published === 1,
      })),
    isIdle: () => !get("SELECT 1 FROM outstanding LIMIT 1"),
    wasShown: (sendId) => Boolean(get("SELECT 1 FROM shown WHERE send_id = ?", sendId)),
    noteShown: (sendId) => run("INSERT OR IGNORE INTO shown VALUES (?, ?)", sendId, Date.now()),
    saved: (digest) => get<Saved>("SELECT path, stamp FROM saved WHERE digest = ?", digest),
    noteSaved: (digest, { path, stamp }) =>
      run("REPLACE INTO saved VALUES (?, ?, ?)", digest, path, stamp),
    [Symbol.dispose]: () => db.close(),
  };
}

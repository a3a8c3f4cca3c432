import { createWriteStream } from "node:fs";
import { mkdir, readdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import type { DatabaseSync } from "node:sqlite";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { breathe, numberFrom } from "./database.ts";

export interface Limits {
  /** The folder for compressed records. */
  archive: string;
  maxBytes: number;
  retentionMs: number;
}

/** How many records are read or deleted before other work gets a turn. */
const STEP = 500;
const LARGEST_FILE = 50_000_000;
/** An archive is named for its newest record and its first, as `20260131T235959Z-1234.jsonl.gz`. */
const ARCHIVE_NAME = /^(\d{8}T\d{6}Z)-\d+\.jsonl\.gz$/;

/** Deletes what is past retention, then moves the oldest records out until the rest fit. */
export async function rotate(
  db: DatabaseSync,
  limits: Limits,
  now: number,
  signal: AbortSignal,
): Promise<void> {
  const cutoff = now - limits.retentionMs;
  await mkdir(limits.archive, { recursive: true, mode: 0o700 });
  for (const name of await readdir(limits.archive)) {
    const newest = ARCHIVE_NAME.exec(name)?.[1];
    if (newest && newest < stamp(cutoff)) await rm(join(limits.archive, name), { force: true });
  }
  await remove(db, "at < ?", cutoff, signal);
  // The mark is moved before records are deleted, so a run that was cut short ends here.
  do {
    const through = numberFrom(db, "SELECT archived_through FROM rotation") ?? 0;
    await remove(db, "seq <= ?", through, signal);
  } while (usedBytes(db) > limits.maxBytes && await archiveOldest(db, limits, signal));
}

function usedBytes(db: DatabaseSync): number {
  const pragma = (name: string): number => numberFrom(db, `PRAGMA ${name}`) ?? 0;
  return (pragma("page_count") - pragma("freelist_count")) * pragma("page_size");
}

async function remove(
  db: DatabaseSync,
  test: string,
  value: number,
  signal: AbortSignal,
): Promise<void> {
  const records = db.prepare(
    `DELETE FROM records WHERE seq IN (SELECT seq FROM records WHERE ${test} LIMIT ${STEP})`,
  );
  while (records.run(value).changes > 0) {
    db.exec(
      "DELETE FROM batches WHERE last_seq < coalesce((SELECT min(seq) FROM records), last_seq + 1)",
    );
    // Each row of the result frees one page, and `exec` would stop after the first.
    db.prepare(`PRAGMA incremental_vacuum(${STEP})`).all();
    await breathe();
    signal.throwIfAborted();
  }
}

/** Writes a tenth of the limit to a file. After a crash, the same records make the same file. */
async function archiveOldest(
  db: DatabaseSync,
  { archive, maxBytes }: Limits,
  signal: AbortSignal,
): Promise<boolean> {
  const first = numberFrom(db, "SELECT min(seq) FROM records");
  if (first === undefined) return false;
  const select = db.prepare(`SELECT seq, at, json FROM records WHERE seq > ? ORDER BY seq LIMIT ?`);
  let through = first - 1;
  let newest = 0;

  async function* lines(): AsyncGenerator<string> {
    for (let room = Math.min(maxBytes / 10, LARGEST_FILE); room > 0; await breathe()) {
      let text = "";
      for (const row of select.iterate(through, STEP)) {
        text += `${row.json}\n`;
        through = Number(row.seq);
        newest = Math.max(newest, Number(row.at));
        if (text.length >= room) break;
      }
      if (!text) return;
      room -= text.length;
      yield text;
    }
  }
  const partial = join(archive, "partial");
  try {
    const file = createWriteStream(partial, { mode: 0o600, flush: true });
    await pipeline(lines(), createGzip(), file, { signal });
    await rename(partial, join(archive, `${stamp(newest)}-${first}.jsonl.gz`));
  } finally {
    await rm(partial, { force: true });
  }
  db.prepare("UPDATE rotation SET archived_through = ?").run(through);
  return true;
}

function stamp(at: number): string {
  return new Date(at).toISOString().replace(/[-:]|\.\d+/g, "");
}

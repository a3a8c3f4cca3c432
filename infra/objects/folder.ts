import * as fs from "node:fs";
import { copyFile, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { openDatabase, transaction } from "../../runtime/internal.ts";
import type { ObjectStore, StoredObject } from "./contract.ts";
import { measure, writeWhole } from "./files.ts";
import { checkKey } from "./keys.ts";

const MIGRATIONS = [
  `CREATE TABLE objects (
     key TEXT PRIMARY KEY,
     size INTEGER NOT NULL,
     digest TEXT NOT NULL,
     metadata TEXT NOT NULL,
     incoming TEXT,       -- the file in .incoming/ that has yet to be moved to its key
     used INTEGER NOT NULL -- higher is more recent
   );
   CREATE INDEX objects_by_use ON objects (used, size);`,
];
const NEXT_USE = "(SELECT coalesce(max(used), 0) + 1 FROM objects)";

type Row = { size: number; digest: string; metadata: string; incoming: string | null };

/**
 * Keeps each object as the file `<folder>/<key>`, and what is known of it in SQLite.
 *
 * A new file waits in `.incoming/` until its row is committed, and whoever reads that row next
 * moves it into place. So bytes and metadata change together, wherever a process dies. Files are
 * moved, linked and removed only under the database's write lock.
 */
export function folderObjects(folder: string, { limit = 0 }: { limit?: number } = {}): ObjectStore {
  const db = openDatabase(join(folder, ".index.db"), MIGRATIONS);
  const incoming = join(folder, ".incoming");
  const select = db.prepare("SELECT size, digest, metadata, incoming FROM objects WHERE key = ?");
  const touch = db.prepare(`UPDATE objects SET used = ${NEXT_USE}, incoming = NULL WHERE key = ?`);
  const insert = db.prepare(`REPLACE INTO objects VALUES (?, ?, ?, ?, ?, ${NEXT_USE})`);
  const forget = db.prepare("DELETE FROM objects WHERE key = ?");
  const total = db.prepare("SELECT total(size) AS size FROM objects");
  const oldest = db.prepare("SELECT key, size FROM objects WHERE key != ? ORDER BY used LIMIT 1");

  function use(key: string): StoredObject | undefined {
    const row = select.get(key) as Row | undefined;
    if (!row) return undefined;
    const path = join(folder, key);
    if (row.incoming && fs.existsSync(join(incoming, row.incoming))) {
      fs.mkdirSync(dirname(path), { recursive: true });
      fs.renameSync(join(incoming, row.incoming), path);
    }
    // People do delete files by hand, to make room.
    if (fs.statSync(path, { throwIfNoEntry: false })?.size !== row.size) return void remove(key);
    touch.run(key);
    return { key, size: row.size, digest: row.digest, metadata: JSON.parse(row.metadata) };
  }

  function remove(key: string): void {
    fs.rmSync(join(folder, key), { force: true });
    forget.run(key);
  }

  function trim(spared: string): void {
    for (let excess = Number(total.get()?.size) - limit; excess > 0;) {
      const victim = oldest.get(spared) as { key: string; size: number } | undefined;
      if (!victim) return;
      remove(victim.key);
      excess -= victim.size;
    }
  }

  /** Finishes the puts that a dead process had committed, and drops those that it had not. */
  function recover(): void {
    fs.mkdirSync(incoming, { recursive: true });
    if (fs.readdirSync(incoming).length === 0) return;
    using lock = openLock();
    const nobodyWrites = lock.tryLockSync(true);
    const unfinished = db.prepare("SELECT key FROM objects WHERE incoming IS NOT NULL");
    transaction(db, () => unfinished.all().forEach(({ key }) => use(String(key))));
    if (!nobodyWrites) return;
    for (const name of fs.readdirSync(incoming)) fs.rmSync(join(incoming, name), { force: true });
  }

  /** All who have a file in `.incoming/` share this lock. The system drops it if they die. */
  function openLock(): Deno.FsFile {
    return Deno.openSync(`${incoming}.lock`, { create: true, write: true });
  }

  recover();
  return {
    // deno-lint-ignore require-await
    async head(key) {
      checkKey(key);
      return transaction(db, () => use(key));
    },

    async put(key, path, { metadata = {}, signal }) {
      checkKey(key);
      recover();
      using lock = openLock();
      lock.lockSync(false);
      const name = crypto.randomUUID();
      const waiting = join(incoming, name);
      try {
        // A link to a symbolic link would hold no bytes.
        await Deno.link(fs.realpathSync(path), waiting).catch(() => copyFile(path, waiting));
        const [{ size, digest }] = await Promise.all([measure(waiting, signal), flush(waiting)]);
        signal?.throwIfAborted();
        insert.run(key, size, digest, JSON.stringify(metadata), name);
        transaction(db, () => {
          use(key);
          if (limit > 0) trim(key);
        });
        return { key, size, digest, metadata };
      } finally {
        // If its row was committed and the move failed, the file is still wanted.
        if (!db.isOpen || select.get(key)?.incoming !== name) await rm(waiting, { force: true });
      }
    },

    async get(key, path, { signal } = {}) {
      checkKey(key);
      signal?.throwIfAborted();
      return await writeWhole(path, async (draft) => {
        const { object, fd } = transaction(db, () => {
          const object = use(key);
          return { object, fd: object && linkOrOpen(join(folder, key), draft) };
        });
        if (fd === undefined) return object;
        const source = fs.createReadStream("", { fd, highWaterMark: 1 << 20 });
        await pipeline(source, fs.createWriteStream(draft), { signal });
        return object;
      });
    },

    // deno-lint-ignore require-await
    async delete(key) {
      checkKey(key);
      transaction(db, () => remove(key));
    },

    async ping() {
      recover();
      using lock = openLock();
      lock.lockSync(false);
      await Deno.remove(await Deno.makeTempFile({ dir: incoming }));
    },

    // deno-lint-ignore require-await
    async [Symbol.asyncDispose]() {
      if (db.isOpen) db.close();
    },
  };
}

/** Where no link can be made, an open file keeps these very bytes for the copy. */
function linkOrOpen(from: string, to: string): number | undefined {
  try {
    return void Deno.linkSync(from, to);
  } catch {
    return fs.openSync(from, "r");
  }
}

/** Without this, a power cut could leave a row for bytes that never reached the disk. */
async function flush(path: string): Promise<void> {
  using file = await Deno.open(path, { read: true, write: Deno.build.os === "windows" });
  await file.syncData();
}

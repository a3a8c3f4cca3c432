import { mkdirSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import type { z } from "zod";
import type { ObjectStore } from "../../../infra/objects/contract.ts";
import { deriveId, newId } from "../../../runtime/internal.ts";
import type { Stored } from "../../messages/downloads.ts";

/** A file that stays on disk until this is disposed. */
export interface Borrowed extends Disposable {
  path: string;
  from: "disk" | "store";
}

/** Copies of stored objects, by digest, so that a replaced object is never mistaken for the old. */
export interface DiskCache {
  /** Nothing, if neither the cache nor the object store has these bytes. */
  borrow(object: z.infer<typeof Stored>, signal: AbortSignal): Promise<Borrowed | undefined>;
}

/** Over `limit` bytes, the files that were used longest ago are removed. */
export function diskCache(folder: string, limit: number, objects: ObjectStore): DiskCache {
  // In the order of use, oldest first.
  const sizes = survey(folder);
  const borrowers = new Map<string, number>();

  function trim(): void {
    let total = sizes.values().reduce((sum, size) => sum + size, 0);
    for (const [path, size] of sizes) {
      if (total <= limit) return;
      if (borrowers.has(path)) continue;
      rmSync(path, { force: true });
      sizes.delete(path);
      total -= size;
    }
  }

  function lend(path: string, size: number, from: Borrowed["from"]): Borrowed {
    sizes.delete(path);
    sizes.set(path, size);
    borrowers.set(path, (borrowers.get(path) ?? 0) + 1);
    return {
      path,
      from,
      [Symbol.dispose]() {
        const left = borrowers.get(path)! - 1;
        if (left > 0) borrowers.set(path, left);
        else borrowers.delete(path);
        trim();
      },
    };
  }

  trim();
  return {
    async borrow({ key, digest, size }, signal) {
      // A digest comes in a message, and so is not trusted as a file's name.
      const path = join(folder, deriveId(digest));
      if (statSync(path, { throwIfNoEntry: false })?.size === size) return lend(path, size, "disk");
      const draft = join(folder, `.${newId()}`);
      try {
        if ((await objects.get(key, draft, { signal }))?.digest !== digest) return;
        renameSync(draft, path);
        return lend(path, size, "store");
      } finally {
        rmSync(draft, { force: true });
      }
    },
  };
}

/** What an earlier run left, without its unfinished files. */
function survey(folder: string): Map<string, number> {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const files = readdirSync(folder).flatMap((name) => {
    const path = join(folder, name);
    if (!name.startsWith(".")) return { path, stats: statSync(path) };
    rmSync(path, { force: true, recursive: true });
    return [];
  });
  // A file may be a link to an older object, so `mtime` does not say when it came here.
  files.sort((a, b) => a.stats.ctimeMs - b.stats.ctimeMs);
  return new Map(files.map(({ path, stats }) => [path, stats.size]));
}

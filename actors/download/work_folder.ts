import { mkdir, readdir, rename, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { newId } from "../../runtime/internal.ts";
import { noWorkFolder } from "./disk.ts";

/**
 * One job's unfinished files. Its holder keeps a file lock, which the system drops when the process
 * dies and not when it is merely paused. So a folder that can be locked is safe to resume or remove.
 */
export interface WorkFolder {
  readonly name: string;
  readonly path: string;
  /** No byte in it was fetched before this. */
  readonly since: number;
  /** Leaves the files for the next attempt. Does nothing after `remove`. */
  park(): void;
  remove(): Promise<void>;
}

const NAME = /^v1-([0-9a-f]{32})-(\d+)-[0-9a-f]{8}$/;
const GONE = "gone-";
const STRAY_AFTER_MS = 3_600_000;

/** The job that a folder belongs to. */
export function jobOfFolder(name: string): string | undefined {
  return NAME.exec(name)?.[1];
}

/** A root that cannot be made is empty. The first job that needs it reports why. */
export function listFolders(root: string): Promise<string[]> {
  return mkdir(root, { recursive: true }).then(() => readdir(root), () => []);
}

/**
 * Gives nothing if a neighbour that wants the same job took the new folder first, and rejects with
 * a `DownloadError` if the disk refuses.
 */
export async function createFolder(
  root: string,
  job: string,
  since: number,
): Promise<WorkFolder | undefined> {
  const name = `v1-${job}-${Math.ceil(since)}-${newId().slice(0, 8)}`;
  try {
    await mkdir(join(root, name), { recursive: true, mode: 0o700 });
    return await claimFolder(root, name);
  } catch (error) {
    throw noWorkFolder(error);
  }
}

/** Takes a folder that nobody alive is holding. */
export async function claimFolder(root: string, name: string): Promise<WorkFolder | undefined> {
  const path = join(root, name);
  const lock = await Deno.open(join(path, ".lock"), { create: true, write: true }).catch(
    (error) => {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    },
  );
  if (!lock) return;
  // Its last holder may have removed it since it was opened.
  if (!await lock.tryLock(true) || (await lock.stat()).nlink === 0) return void lock.close();
  let held = true;
  const park = (): void => {
    if (held) lock.close();
    held = false;
  };

  return {
    name,
    path,
    since: Number(NAME.exec(name)?.[2]),
    park,
    async remove() {
      if (!held) return;
      // Windows cannot remove a folder that has an open file in it.
      if (Deno.build.os === "windows") park();
      // It is moved aside first, or a neighbour could make a new lock in it and resume from the ruin.
      const aside = join(root, GONE + name);
      await rename(path, aside).then(() => erase(aside), () => erase(path)).finally(park);
    },
  };
}

/** Removes the folders that nobody holds and `wanted` does not claim, and old scratch files. */
export async function sweepFolders(
  root: string,
  names: string[],
  wanted: (name: string, job: string) => boolean,
): Promise<void> {
  for (const name of names) {
    const job = jobOfFolder(name);
    if (job !== undefined) {
      if (!wanted(name, job)) await (await claimFolder(root, name))?.remove();
    } else if (name.startsWith(GONE)) await erase(join(root, name));
    else if (name.startsWith("mark-")) {
      const info = await stat(join(root, name)).catch(() => undefined);
      const stray = info && Date.now() - info.mtimeMs > STRAY_AFTER_MS;
      if (stray) await rm(join(root, name), { force: true });
    }
  }
}

function erase(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true, maxRetries: 3 });
}

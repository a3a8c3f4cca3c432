import { constants, existsSync, lstatSync, type Stats } from "node:fs";
import { copyFile, link, mkdir, readdir, rename, rm } from "node:fs/promises";
import { basename, join, parse } from "node:path";
import { deriveId, messageOf, newId } from "../../../runtime/internal.ts";
import { measure } from "../../objects/files.ts";
import { ChatError, type LocalFile } from "../contract.ts";
import type { Journal } from "./journal.ts";

/** The folder that the terminal saves to. A file's handle is its digest. */
export interface Downloads {
  /** Copies the bytes in under a hidden name. */
  stage(file: LocalFile): Promise<string>;
  /** Gives them a name that no different file has, and returns the path. One call at a time. */
  save(digest: string, name: string): Promise<string>;
  /** Removes what was staged and never saved. */
  sweep(): Promise<void>;
}

export function downloadsFolder(folder: string, journal: Journal): Downloads {
  const hidden = `.galleon-${journal.account.slice(0, 8)}-`;
  const staged = (id: string): string => join(folder, `${hidden}${deriveId(id)}.part`);

  // Never a link: whoever edits a download must not change the stored object.
  async function copyIn(from: string, digest: string): Promise<void> {
    const draft = staged(newId());
    await mkdir(folder, { recursive: true });
    try {
      await copyFile(from, draft, constants.COPYFILE_FICLONE);
      await rename(draft, staged(digest));
    } finally {
      await rm(draft, { force: true });
    }
  }

  async function save(digest: string, name: string): Promise<string> {
    const last = journal.saved(digest);
    const intact = last && stampOf(look(last.path)) === last.stamp ? last.path : undefined;
    const draft = staged(digest);
    const source = existsSync(draft) ? draft : intact;
    if (!source) throw new ChatError("stale", "The saved copy was moved or changed.");
    const size = look(source)?.size;
    const { name: stem, ext } = parse(basename(name));

    for (let number = 1;; number++) {
      const path = join(folder, number === 1 ? stem + ext : `${stem} (${number})${ext}`);
      const there = look(path);
      if (there) {
        const same = path === intact ||
          there.isFile() && there.size === size && (await measure(path)).digest === digest;
        if (!same) continue;
      } else {
        if (!existsSync(draft)) await copyIn(source, digest);
        if (!await claim(draft, path)) continue;
      }
      journal.noteSaved(digest, { path, stamp: stampOf(look(path)) });
      await rm(draft, { force: true });
      return path;
    }
  }

  return {
    stage: ({ path, digest }) => copyIn(path, digest).then(() => digest, explain),
    save: (digest, name) => save(digest, name).catch(explain),
    async sweep() {
      const names = await readdir(folder).catch(() => []);
      for (const name of names.filter((name) => name.startsWith(hidden))) {
        await rm(join(folder, name), { force: true });
      }
    },
  };
}

function look(path: string): Stats | undefined {
  return lstatSync(path, { throwIfNoEntry: false });
}

function stampOf(stats: Stats | undefined): string {
  return stats ? `${stats.size} ${stats.mtimeMs}` : "";
}

/** Unlike a rename, a link fails if another program has just taken the name. */
async function claim(draft: string, path: string): Promise<boolean> {
  try {
    await link(draft, path);
  } catch {
    if (look(path)) return false;
    // Some file systems have no links.
    await rename(draft, path);
  }
  return true;
}

const CAUSES: Record<string, string> = {
  ENOSPC: "its disk is full",
  EDQUOT: "its disk is full",
  EACCES: "I may not write there",
  EPERM: "I may not write there",
  EROFS: "it is read-only",
  EEXIST: "it is not a folder",
  ENOTDIR: "it is not a folder",
};

function explain(error: unknown): never {
  if (error instanceof ChatError) throw error;
  const cause = CAUSES[(error as { code?: string }).code ?? ""];
  const advice = cause && `I can't save that in DOWNLOADS_DIR, because ${cause}.`;
  throw new ChatError(cause ? "no-media" : "other", messageOf(error), { cause: error, advice });
}

import { fileURLToPath } from "node:url";

/** A folder for each version. Its login and ids are the local test server's, and open nothing. */
export const SAMPLES = fileURLToPath(new URL("samples", import.meta.url));

/** What was done to make a sample. */
export interface Story {
  /** The link of the stored video. */
  stored: string;
  /** The id of the request that fetched it. */
  answered: string;
  /** The id of the terminal's request that was under way. */
  unfinished: string;
  session: string;
  /** How far Telegram's updates had been read. */
  pts: number;
}

/** Whether a path under DATA_DIR is a file to keep, rather than a cache, a lock or work in hand. */
export function isDurable(path: string): boolean {
  return /\.(db|json|mp4)$/.test(path) && !/^(work|gateway\/cache)\//.test(path);
}

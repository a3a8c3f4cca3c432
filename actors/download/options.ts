import type { Converter } from "../../infra/media/converter.ts";
import type { Downloader } from "../../infra/media/downloader.ts";
import type { Tools } from "../../infra/media/tools.ts";
import type { ObjectStore } from "../../infra/objects/contract.ts";
import type { Store } from "../../runtime/mod.ts";

export interface Limits {
  /** The tallest video, for a request that names no height. */
  defaultHeight: number | "best";
  maxBytes: number;
  maxSeconds: number;
  maxLinks: number;
  maxEntries: number;
  /** Past either of these, MediaPirate hands a job over. */
  quickBytes: number;
  quickMs: number;
  /** Jobs at once, in one MediaPirate and in one QuarterMaster. */
  slots: { quick: number; heavy: number };
  /** Downloads at once from one host, over all workers. */
  perHost: number;
  /** Failures in a row, with no headway between them, that end a job. */
  attempts: number;
  retryMs: number;
  leaseMs: number;
  checkMs: number;
  /** How long requests wait for a store that is down before they fail. */
  outageMs: number;
  minFreeBytes: number;
}

/** What MediaPirate and QuarterMaster are both made from. */
export interface DownloadOptions {
  store: Store;
  objects: ObjectStore;
  downloader: Downloader;
  converter: Converter;
  tools: Pick<Tools, "update">;
  /** Whether yt-dlp is updated daily. */
  autoUpdate: boolean;
  /** For unfinished files. Workers that share it resume one another's downloads. */
  workDir: string;
  limits: Limits;
  /** Default: what the file system reports. */
  freeBytes?: (path: string) => Promise<number>;
}

/** How often a running job reports, and a busy worker looks at the queue. */
export function tickMs({ checkMs }: Limits): number {
  return Math.min(1000, checkMs);
}

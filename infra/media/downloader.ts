export interface DownloadRequest {
  url: string;
  kind: "video" | "audio";
  /** The tallest wanted. Absent for the best. */
  maxHeight?: number;
  /** A folder for this job alone. What an earlier try left there is resumed. */
  dir: string;
  /** Whether the owner's cookies go with it. */
  cookies: boolean;
  /** Hard limits, which hold even when the site declares nothing. */
  maxBytes: number;
  maxSeconds: number;
  /** The most entries of a playlist to list. */
  maxEntries: number;
}

export interface DownloadUpdate {
  title?: string;
  /** Over all of the job's files, resumed bytes included. */
  bytes: number;
  /** Known or estimated, as soon as there is a figure. */
  totalBytes?: number;
  bytesPerSecond?: number;
  etaSeconds?: number;
}

export interface DownloadedFile {
  path: string;
  title: string;
  performer?: string;
  /** The site's picture for it, in any format. */
  coverPath?: string;
}

export type Downloaded =
  /** One file, or the videos of one post in order. Not yet inspected: they may be anything. */
  | { kind: "media"; files: DownloadedFile[] }
  /** Separate items. Nothing was fetched but the list, and `count` may exceed what is listed. */
  | { kind: "playlist"; title: string; count?: number; entries: { url: string; title?: string }[] };

export interface Downloader extends AsyncDisposable {
  /**
   * Rejects with a `DownloadError`, or with the signal's reason. Once it has settled, no process of
   * it is running, and none outlives this one.
   */
  download(
    request: DownloadRequest,
    options: { signal: AbortSignal; onProgress?: (update: DownloadUpdate) => void },
  ): Promise<Downloaded>;
  /** Whose cookies a link would use: there are none, they serve owners only, or they are shared. */
  cookiesFor(url: string): "none" | "owner" | "shared";
}

/** Why a download or a conversion failed. `message` is one plain sentence for the requester. */
export class DownloadError extends Error {
  override name = "DownloadError";
  /** For programs: `private`, `removed`, `unsupported`, `rate-limited`, `no-audio` and so on. */
  readonly reason: string;
  /** Whether another try may succeed. */
  readonly transient: boolean;
  /** How long the site asked to be left alone. */
  readonly retryAfterMs?: number;
  /** A fuller sentence, which holds what a guest must not learn. */
  readonly forOwner?: string;

  constructor(
    reason: string,
    message: string,
    options: ErrorOptions & { transient?: boolean; retryAfterMs?: number; forOwner?: string } = {},
  ) {
    super(message, options);
    this.reason = reason;
    this.transient = options.transient ?? false;
    this.retryAfterMs = options.retryAfterMs;
    this.forOwner = options.forOwner;
  }
}

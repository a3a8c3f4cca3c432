import { DownloadError } from "../downloader.ts";
import { GUARD_MARK, type NotConnected } from "../guard/mod.ts";
import { WORDINGS } from "./wordings.ts";

const FINAL = {
  private: "That video is private, so I can't fetch it without the cookies of an account that " +
    "may see it (COOKIES_FILE).",
  removed: "That video has been removed or is no longer available.",
  "not-found": "There is nothing at that link (404 Not Found).",
  forbidden: "The site refused to serve that link (403 Forbidden); if it needs a login, the " +
    "owner can set COOKIES_FILE.",
  refused: "The site rejected my request for that link.",
  declined: "The site won't give me that video; the owner can read its reason in the log.",
  "geo-blocked": "That video isn't available in this country; the owner can set DOWNLOAD_PROXY " +
    "to fetch it from another.",
  "login-needed": "That video needs a login; the owner can put fresh cookies for the site in " +
    "COOKIES_FILE.",
  "bot-check": "The site takes me for a robot; the owner can set COOKIES_FILE or DOWNLOAD_PROXY.",
  drm: "That video is protected by DRM, so I can't fetch it.",
  live: "That is a live stream, and I can only fetch it once it has ended.",
  upcoming: "That stream hasn't started, and I can only fetch it once it has ended.",
  unsupported: "I found no video or audio at that link.",
  section: "That link is a part of another video; send the whole video's link with the times " +
    "after it, such as 1:05-1:30.",
  protocol: "That media isn't served as an ordinary web download, so I can't fetch it.",
  redirects: "That link redirects in a circle.",
  certificate: "That site's security certificate isn't valid, so I won't fetch from it.",
  "not-https": "That site doesn't speak HTTPS there, so try the link with http:// at its start.",
  tls: "That site and I can't agree on a secure connection, so I can't fetch from it.",
  blocked: "That link leads to a private address, which I only fetch from if the owner lists it " +
    "in ALLOW_HOSTS.",
  "unknown-host": "I can't find a site by that name.",
  empty: "The site sent an empty file.",
  "not-media": "What the site sent isn't a video or audio file that I can read.",
  "too-many": "That page has more videos than I send at once; send a link to one of them.",
  "page-too-large": "That page is too large for me to search for a video.",
  outdated: "I can't read that page; the site may have changed, and the owner can try .update.",
  "bad-options": "yt-dlp rejected its options; the owner should check YTDLP_OPTIONS, and that " +
    "yt-dlp is up to date.",
  "disk-full": "My disk is full, so I can't fetch that until the owner frees some space.",
  newer: "A newer version of Galleon began that download, so I have left it alone.",
};

const PASSING = {
  "rate-limited": "The site says that I'm asking too often; try again later.",
  "server-error": "The site is having trouble; try again later.",
  timeout: "The site stopped answering; try again later.",
  "too-slow": "The site sends that too slowly; try again later.",
  network: "The connection to the site kept breaking; try again later.",
  unreachable: "I can't connect to that site.",
  proxy: "I can't get through the proxy; the owner should check DOWNLOAD_PROXY.",
  processing: "The site is still processing that video; try again later.",
  changed: "The file keeps changing on the site while I fetch it.",
  crashed: "The download was interrupted; try again.",
  "not-started": "I couldn't start the download; the owner can run galleon doctor to see why.",
  unknown: "That download failed for a reason I don't know; the log has the details.",
};

export type Failure = keyof typeof FINAL | keyof typeof PASSING;

/** What is known of a run that gave nothing. */
export interface Evidence {
  maxBytes: number;
  maxSeconds: number;
  exitCode: number;
  /** Why the plugin, or the watch on silence and speed, ended it. */
  refused?: string;
  /** What yt-dlp printed, from its last error on. */
  error: string;
  /** The last error that a site answered with. */
  http?: { status: number; retryAfter?: string };
  guard: readonly Pick<NotConnected, "kind" | "host" | "port">[];
  now: number;
}

/** Decides what went wrong, whether it may pass, and what to tell the requester. */
export function classify(evidence: Evidence): DownloadError {
  const cause = evidence.error ? new Error(evidence.error) : undefined;
  const final = (reason: string, message: string): DownloadError =>
    new DownloadError(reason, message, { cause });
  const worded = evidence.refused ?? byWording(evidence);
  // An extractor may shrug off a refusal, and then fail with "no formats".
  const vague = ["unsupported", "outdated", "declined", "unknown"].includes(worded);
  const byGuard = !evidence.refused &&
    (evidence.error.includes(GUARD_MARK) || /tunnel (connection )?failed/i.test(evidence.error));
  const stopped = byGuard || vague ? evidence.guard.at(-1) : undefined;
  const reason = stopped?.kind ?? (vague && byStatus(evidence.http?.status) || worded);

  if (reason === "blocked") {
    return failure(reason, { cause, forOwner: stopped && howToAllow(stopped) });
  }
  if (reason === "too-large") {
    return final(reason, `That file is larger than my limit of ${size(evidence.maxBytes)}.`);
  }
  if (reason === "too-long") {
    return final(reason, `That is longer than my limit of ${length(evidence.maxSeconds)}.`);
  }
  const asks = reason === "rate-limited" || reason === "server-error";
  const retryAfterMs = asks ? retryAfter(evidence.http?.retryAfter, evidence.now) : undefined;
  return failure(reason as Failure, { cause, retryAfterMs });
}

export function failure(
  reason: Failure,
  options?: ErrorOptions & { retryAfterMs?: number; forOwner?: string },
): DownloadError {
  const message = { ...FINAL, ...PASSING }[reason];
  return new DownloadError(reason, message, { ...options, transient: reason in PASSING });
}

/** The narrowest entry that would let it through, since guests may use it too. */
function howToAllow({ host, port }: Evidence["guard"][number]): string {
  const entry = `${host.includes(":") ? `[${host}]` : host.slice(0, 253)}${port ? `:${port}` : ""}`;
  return `That link leads to a private address; if you trust it, put ALLOW_HOSTS=${entry} in ` +
    ".env (or add to that list) and start me again.";
}

function byWording({ error, exitCode }: Evidence): Failure {
  if (exitCode < 0 || exitCode > 128) return "crashed";
  // A link or an id must not be taken for a wording: /private-video.mp4 is not private.
  const words = error.replace(/\bhttps?:\/\/\S+/g, "").replace(/^ERROR: \[[^\]]+\] .*?: /, "");
  const found = WORDINGS.find(([, pattern]) => pattern.test(words));
  if (found) return found[0];
  // An extractor that is surprised asks for a bug report. This one was given a reason by its site.
  if (/^ERROR: \[(?!download\]|Errno |WinError )[^\]]+\] /.test(error)) return "declined";
  return exitCode === 0 ? "unsupported" : "unknown";
}

function byStatus(status = 0): Failure | undefined {
  return status === 429 ? "rate-limited" : status >= 500 ? "server-error" : undefined;
}

const LONGEST_WAIT_MS = 24 * 3_600_000;

function retryAfter(header: string | undefined, now: number): number | undefined {
  if (!header) return undefined;
  const ms = /^\s*\d+(\.\d+)?\s*$/.test(header) ? Number(header) * 1000 : Date.parse(header) - now;
  return Number.isNaN(ms) ? undefined : Math.min(Math.max(0, ms), LONGEST_WAIT_MS);
}

function size(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${+(bytes / 1024 ** power).toFixed(1)} ${["bytes", "KiB", "MiB", "GiB"][power]}`;
}

function length(seconds: number): string {
  const [unit, per] = seconds >= 3600 ? ["h", 3600] : seconds >= 60 ? ["min", 60] : ["s", 1];
  return `${+(seconds / Number(per)).toFixed(1)} ${unit}`;
}

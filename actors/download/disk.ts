import { DownloadError } from "../../infra/media/downloader.ts";
import { messageOf } from "../../runtime/internal.ts";

export function diskFull(cause?: unknown): DownloadError {
  return new DownloadError(
    "disk-full",
    "There is not enough free disk space for that, so the owner needs to free some.",
    { cause },
  );
}

/** What to say when a job's folder cannot be made. */
export function noWorkFolder(cause: unknown): DownloadError {
  if (isDiskFull(cause)) return diskFull(cause);
  return new DownloadError(
    "unwritable",
    "I can't write to my work folder, so the owner needs to check DATA_DIR.",
    { cause },
  );
}

export function isDiskFull(error: unknown): boolean {
  if (error instanceof DownloadError) return error.reason === "disk-full";
  return /ENOSPC|EDQUOT|no space left|not enough space|quota exceeded/i.test(messageOf(error));
}

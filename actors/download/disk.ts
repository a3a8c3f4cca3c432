import { DownloadError } from "../../infra/media/downloader.ts";
import { messageOf } from "../../runtime/mod.ts";

export function diskFull(cause?: unknown): DownloadError {
  return new DownloadError(
    "disk-full",
    "There is not enough free disk space for that, so the owner needs to free some.",
    { cause },
  );
}

export function isDiskFull(error: unknown): boolean {
  if (error instanceof DownloadError) return error.reason === "disk-full";
  return /ENOSPC|EDQUOT|no space left|not enough space|quota exceeded/i.test(messageOf(error));
}

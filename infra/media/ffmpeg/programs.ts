import { resolve } from "node:path";
import type { ConvertOptions } from "../converter.ts";
import { DownloadError } from "../downloader.ts";
import { ProgramFailed, run, type RunOptions } from "../process.ts";
import type { Tools } from "../tools.ts";
import { refusal } from "./refusals.ts";

/** The tools, with one call's signal, priority and listener. */
export type Job = ConvertOptions & { tools: Pick<Tools, "ffmpeg"> };

/**
 * Formats that hold their media themselves. Playlists, manifests, concat scripts and numbered
 * pictures name other files, and ffmpeg would recognise them by content under any name.
 */
const SELF_CONTAINED =
  "mov,matroska,mpegts,mpeg,flv,live_flv,avi,asf,ogg,gif,mp3,aac,flac,wav,aiff,caf,ac3,eac3,amr";

/** SIGINT, SIGKILL and SIGTERM as a shell reports them, and ffmpeg's own code for a signal. */
const KILLED = [130, 137, 143, 255];
const DISK_FULL = /No space left on device|Disk quota exceeded/i;

/** The only way in which a file is given to ffmpeg or ffprobe to read. */
export function input(path: string, formats: string = SELF_CONTAINED): string[] {
  return ["-protocol_whitelist", "file", "-format_whitelist", formats, "-i", fileUrl(path)];
}

/** So that no name reads as an option or a protocol. */
export function fileUrl(path: string): string {
  return `file:${resolve(path)}`;
}

/** Runs ffmpeg. `onTime` is told how many seconds it has written. */
export async function ffmpeg(
  { tools, signal, background }: Job,
  args: readonly string[],
  onTime?: (seconds: number) => void,
): Promise<void> {
  const program = (await tools.ffmpeg()).ffmpeg;
  await attempt([program, "-v", "error", "-nostdin", "-y", "-progress", "pipe:1", ...args], {
    signal,
    background,
    onLine(line): void {
      const time = /^out_time_us=(\d+)$/.exec(line);
      if (time) onTime?.(Number(time[1]) / 1e6);
    },
  });
}

export async function ffprobe(
  { tools, signal, background }: Job,
  args: readonly string[],
  onLine?: RunOptions["onLine"],
): Promise<string> {
  const program = (await tools.ffmpeg()).ffprobe;
  return await attempt([program, "-v", "error", ...args], { signal, background, onLine });
}

/** Whether ffmpeg failed because of what it was given, so that trying again would not help. */
export function isDamage(error: unknown): error is DownloadError {
  return error instanceof DownloadError && error.reason === "damaged";
}

async function attempt(command: string[], options: RunOptions): Promise<string> {
  let stderr = "";
  try {
    const output = await run(command, { ...options, onErrors: (text) => stderr = text });
    // Before version 6.1, ffmpeg exits with 0 when the disk fills as it closes the file.
    if (DISK_FULL.test(stderr)) throw new ProgramFailed(command[0], 0, stderr);
    return output;
  } catch (cause) {
    if (!(cause instanceof ProgramFailed)) throw cause;
    if (DISK_FULL.test(cause.stderr)) {
      const sentence = "My disk is full, so I can't convert that until the owner frees some space.";
      throw new DownloadError("disk-full", sentence, { cause });
    }
    if (KILLED.includes(cause.code)) {
      const sentence = "The conversion was interrupted.";
      throw new DownloadError("interrupted", sentence, { cause, transient: true });
    }
    // These are the shell's codes for a program that it cannot start.
    throw cause.code === 126 || cause.code === 127 ? cause : refusal("damaged", cause);
  }
}

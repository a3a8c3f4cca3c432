import { messageOf } from "../../../runtime/internal.ts";
import { ffmpegCommand } from "./host.ts";
import { locateFfmpeg, locateJsRuntime, locateYtDlp, type ToolOptions } from "./locate.ts";
import { findPython, type Setup } from "./python.ts";
import { isOutdated } from "./versions.ts";
import { ffmpegVersion } from "./wheels.ts";
import { versionOf } from "./ytdlp_found.ts";

export interface ToolReport {
  name: "yt-dlp" | "ffmpeg" | "JavaScript runtime";
  /** `warn` does not stop a start, and `fail` does. */
  status: "ok" | "warn" | "fail";
  detail: string;
  fix?: string;
}

type Finding = Omit<ToolReport, "name">;

const COMES_AT_START = "The next start installs it.";

/** Says which tools a start would use. It runs them, and installs and writes nothing. */
export function inspectTools(options: ToolOptions): Promise<ToolReport[]> {
  const setup: Setup = { env: options.env, signal: options.signal, report: () => {} };
  const checks = [["yt-dlp", ytdlp], ["ffmpeg", ffmpeg], ["JavaScript runtime", runtime]] as const;
  return Promise.all(checks.map(async ([name, check]): Promise<ToolReport> => {
    try {
      return { name, ...await check(options, setup) };
    } catch (error) {
      const fix = `Correct its setting, or delete ${options.cacheDir} to have it installed again.`;
      return { name, status: "fail", detail: messageOf(error), fix };
    }
  }));
}

async function ytdlp(options: ToolOptions, setup: Setup): Promise<Finding> {
  const found = await locateYtDlp(options, setup);
  if (!found) return { status: "warn", detail: "not installed yet", fix: COMES_AT_START };
  if (found.origin === "own copy") await versionOf(found.path, setup);
  const detail = `${found.version} (${found.origin}: ${found.path})`;
  if (!isOutdated(found.version)) return { status: "ok", detail };
  const fix = {
    setting: "Update it, or remove YTDLP_PATH to use a copy that updates itself.",
    PATH: "The next start installs a newer one.",
    "own copy": "Send .update to the bot.",
  }[found.origin];
  return { status: "warn", detail: `${detail} is outdated`, fix };
}

async function ffmpeg(options: ToolOptions, setup: Setup): Promise<Finding> {
  const found = await locateFfmpeg(options, setup);
  if (found) {
    const version = await ffmpegVersion(found.ffmpeg, setup);
    return { status: "ok", detail: `${version} (${found.origin}: ${found.ffmpeg})` };
  }
  const detail = "none with ffprobe, libx264 and libmp3lame is installed";
  if (await findPython(setup)) return { status: "warn", detail, fix: COMES_AT_START };
  return { status: "fail", detail, fix: `Install it with: ${await ffmpegCommand(options.env)}` };
}

async function runtime(options: ToolOptions, setup: Setup): Promise<Finding> {
  const found = await locateJsRuntime(options);
  if (found) return { status: "ok", detail: found };
  const fix = await findPython(setup) ? COMES_AT_START : "Install Deno, or Node.js 22 or later.";
  return { status: "warn", detail: "none, and yt-dlp needs one for YouTube", fix };
}

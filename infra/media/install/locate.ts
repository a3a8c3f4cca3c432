import { dirname, join } from "node:path";
import { messageOf } from "../../../runtime/internal.ts";
import { Fatal } from "../../../runtime/mod.ts";
import { run } from "../process.ts";
import type { YtDlp } from "../tools.ts";
import { type Environment, which } from "./host.ts";
import type { Setup } from "./python.ts";
import { Shelf } from "./shelf.ts";
import { isNewer, isOutdated } from "./versions.ts";
import { ffmpegVersion } from "./wheels.ts";
import { examine } from "./ytdlp_found.ts";

export interface ToolOptions {
  /** Our own copies go under it. */
  cacheDir: string;
  /** The environment for pip and the tools. Its PATH is searched. */
  env: Environment;
  /** `YTDLP_PATH` */
  ytdlpPath?: string;
  /** `FFMPEG_PATH`: the program, or its folder. */
  ffmpegPath?: string;
  /** The Deno that runs this process, if it is one. */
  deno?: string;
  /** The folder of yt-dlp's newest release, if not the official one. */
  releaseUrl?: string;
  /** Told each step of an installation, as a sentence. */
  onProgress?: (step: string) => void;
  /** Stops any installation. */
  signal?: AbortSignal;
}

export type Origin = "setting" | "PATH" | "own copy";

export interface Ffmpeg {
  ffmpeg: string;
  ffprobe: string;
}

export function shelf({ cacheDir }: ToolOptions, tool: "yt-dlp" | "ffmpeg" | "deno"): Shelf {
  return new Shelf(join(cacheDir, "tools", tool));
}

/** The best yt-dlp that is here already. One from PATH may be outdated, if there is no other. */
export async function locateYtDlp(
  options: ToolOptions,
  setup: Setup,
): Promise<YtDlp & { origin: Origin } | undefined> {
  const { ytdlpPath, env } = options;
  if (ytdlpPath) {
    const found = await fromSetting(
      "YTDLP_PATH",
      ytdlpPath,
      "yt-dlp",
      env,
      (at) => examine(at, setup),
    );
    return { ...found, origin: "setting" };
  }
  const path = await which("yt-dlp", env);
  const theirs = path ? await examine(path, setup).catch(() => undefined) : undefined;
  if (theirs && !isOutdated(theirs.version)) return { ...theirs, origin: "PATH" };
  const own = await shelf(options, "yt-dlp").current();
  if (own && !(theirs && isNewer(theirs.version, own.version))) {
    return { ...own, origin: "own copy" };
  }
  return theirs && { ...theirs, origin: "PATH" };
}

export async function locateFfmpeg(
  options: ToolOptions,
  setup: Setup,
): Promise<Ffmpeg & { origin: Origin } | undefined> {
  const { ffmpegPath, env } = options;
  if (ffmpegPath) {
    return await fromSetting("FFMPEG_PATH", ffmpegPath, "ffmpeg", env, async (path) => {
      await ffmpegVersion(path, setup);
      return { ...await complete(path, setup), origin: "setting" };
    });
  }
  const path = await which("ffmpeg", env);
  const theirs = path ? await complete(path, setup).catch(() => undefined) : undefined;
  if (theirs) return { ...theirs, origin: "PATH" };
  const own = await shelf(options, "ffmpeg").current();
  return own && { ffmpeg: own.path, ffprobe: own.needs![0], origin: "own copy" };
}

/** A value for yt-dlp's `--js-runtimes`. */
export async function locateJsRuntime(options: ToolOptions): Promise<string | undefined> {
  const deno = options.deno ?? await which("deno", options.env) ??
    (await shelf(options, "deno").current())?.path;
  if (deno) return `deno:${deno}`;
  const node = await which("node", options.env);
  const version = node && await run([node, "--version"], options).catch(() => "");
  return version && parseInt(version.slice(1)) >= 22 ? `node:${node}` : undefined;
}

/** Some systems ship an ffmpeg without the patented encoders, or without ffprobe. */
async function complete(ffmpeg: string, setup: Setup): Promise<Ffmpeg> {
  const ffprobe = await which(join(dirname(ffmpeg), "ffprobe"), setup.env) ??
    await which("ffprobe", setup.env);
  if (!ffprobe) throw new Error("there is no ffprobe beside it or on PATH");
  const encoders = await run([ffmpeg, "-hide_banner", "-encoders"], setup);
  const missing = ["libx264", "aac", "libmp3lame"].filter((name) =>
    !encoders.includes(` ${name} `)
  );
  if (missing.length > 0) throw new Error(`it was built without ${missing.join(" and ")}`);
  return { ffmpeg, ffprobe };
}

async function fromSetting<T>(
  setting: string,
  value: string,
  program: string,
  env: Environment,
  check: (path: string) => Promise<T>,
): Promise<T> {
  try {
    const path = await which(value, env) ?? await which(join(value, program), env);
    if (!path) throw new Error("there is no such program");
    return await check(path);
  } catch (cause) {
    if (cause instanceof DOMException) throw cause;
    throw new Fatal(
      `${setting} is "${value}", but ${messageOf(cause)}. Point it at ${program}, or remove it.`,
      { cause },
    );
  }
}

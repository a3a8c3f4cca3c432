/** Media made by ffmpeg at test time. The files are shared between tests: never change one. */
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { toolCache } from "./product.ts";
import { runProgram } from "./programs.ts";
import { testTools } from "./tools.ts";

const VIDEO = {
  h264: "libx264 -preset ultrafast",
  hevc: "libx265 -preset ultrafast -x265-params log-level=none",
  vp9: "libvpx-vp9 -deadline realtime -cpu-used 8",
  mpeg4: "mpeg4",
};
const AUDIO = { aac: "aac", opus: "libopus", mp3: "libmp3lame" };
const LAYOUT = {
  "index-first": "-movflags +faststart",
  "index-last": "",
  fragmented: "-movflags frag_keyframe+empty_moov",
};

/** By default, one second of 320×240 H.264 and AAC in an MP4 that needs no work. */
export interface Recipe {
  /** Clips with different seeds differ in picture and in sound. */
  seed?: number;
  seconds?: number;
  width?: number;
  height?: number;
  video?: keyof typeof VIDEO | "none";
  audio?: keyof typeof AUDIO | "none";
  container?: "mp4" | "m4a" | "mov" | "mkv" | "webm" | "ts" | "mp3";
  layout?: keyof typeof LAYOUT;
  rotation?: 90;
  /** How many times wider than tall a pixel is. */
  pixelAspect?: number;
  /** More output options for ffmpeg. They win over the others. */
  args?: string[];
}

export function clip(recipe: Recipe = {}): Promise<string> {
  const { seed = 0, seconds = 1, width = 320, height = 240, container = "mp4" } = recipe;
  const { video = container === "mp3" || container === "m4a" ? "none" : "h264" } = recipe;
  const { audio = container === "mp3" ? "mp3" : "aac", layout = "index-first" } = recipe;
  const colour = createHash("sha256").update(String(seed)).digest("hex").slice(0, 6);
  const picture = `testsrc2=s=${width}x${height}:r=25,drawbox=w=iw/2:h=ih/2:t=fill:c=0x${colour}`;
  const words = [
    video !== "none" && `-f lavfi -i ${picture},setsar=${recipe.pixelAspect ?? 1}`,
    audio !== "none" && `-f lavfi -i sine=f=${200 + Math.abs(seed) % 4000}:r=48000`,
    video !== "none" && `-c:v ${VIDEO[video]} -pix_fmt yuv420p -g 25`,
    audio !== "none" && `-c:a ${AUDIO[audio]}`,
    ["mp4", "m4a", "mov"].includes(container) && LAYOUT[layout],
    `-t ${seconds}`,
  ];
  const args = [...words.filter(Boolean).join(" ").split(" "), ...recipe.args ?? []];
  return cached([args, recipe.rotation], container, async (path) => {
    await ffmpeg(...args, path);
    if (recipe.rotation) await turn(path);
  });
}

/** An MP3. */
export function song(recipe: Recipe = {}): Promise<string> {
  return clip({ container: "mp3", ...recipe });
}

export function picture(format: "jpg" | "png" | "bmp" = "jpg", size = "640x360"): Promise<string> {
  const args = ["-f", "lavfi", "-i", `testsrc2=s=${size}`, "-frames:v", "1"];
  return cached(args, format, (path) => ffmpeg(...args, path));
}

/**
 * A 720p MP4 of exactly `bytes` (2 MB or more) that needs no work: one second at 8 Mbit/s, repeated
 * by copying. Give `to` for a large one, so that it does not stay in the cache.
 */
export async function sizedClip(bytes: number, { seed = 0, to = "" } = {}): Promise<string> {
  const rate = "-b:v 8M -maxrate 8M -bufsize 1M -x264-params filler=1".split(" ");
  const second = await clip({ seed, width: 1280, height: 720, args: rate });
  const make = async (path: string) => {
    const repeats = Math.floor(bytes / ((await Deno.stat(second)).size * 1.01)) - 1;
    const loop = ["-stream_loop", String(repeats), "-i", second];
    await ffmpeg(...loop, "-c", "copy", "-movflags", "+faststart", "-f", "mp4", path);
    const padding = Buffer.from("\0\0\0\0free");
    padding.writeUInt32BE(bytes - (await Deno.stat(path)).size);
    await Deno.writeFile(path, padding, { append: true });
    await Deno.truncate(path, bytes);
    return path;
  };
  return to ? await make(to) : await cached([second, bytes], "mp4", make);
}

/** What ffprobe sees. `video` and `audio` are its stream objects, and `cover` an attached picture. */
export async function probe(path: string) {
  const { ffprobe } = await testTools().ffmpeg();
  const literal = path.endsWith(".jpg") ? ["-f", "image2", "-pattern_type", "none"] : [];
  const show = ["-v", "error", "-of", "json", "-show_format", "-show_streams"];
  const args = [...show, ...literal, `file:${path}`];
  const { format, streams } = JSON.parse(await runProgram(ffprobe, args));
  // deno-lint-ignore no-explicit-any
  const all: Record<string, any>[] = streams;
  return {
    format: format.format_name as string,
    duration: Number(format.duration),
    tags: (format.tags ?? {}) as Record<string, string>,
    video: all.find((one) => one.codec_type === "video" && !one.disposition.attached_pic),
    audio: all.find((one) => one.codec_type === "audio"),
    cover: all.find((one) => one.disposition.attached_pic),
  };
}

/** A digest of one stream's packets. A remux keeps it and an encode does not. */
export async function packetDigest(path: string, stream: "v" | "a" = "v"): Promise<string> {
  const copy = ["-map", `0:${stream}:0`, "-c", "copy"];
  return (await ffmpeg("-i", `file:${path}`, ...copy, "-f", "md5", "-")).trim();
}

export async function ffmpeg(...args: string[]): Promise<string> {
  return await runProgram((await testTools().ffmpeg()).ffmpeg, ["-v", "error", "-y", ...args]);
}

async function cached(recipe: unknown, ending: string, make: (path: string) => Promise<unknown>) {
  const folder = join(toolCache, "clips");
  const name = createHash("sha256").update(JSON.stringify(recipe)).digest("hex").slice(0, 20);
  const path = join(folder, `${name}.${ending}`);
  if (existsSync(path)) return path;
  await Deno.mkdir(folder, { recursive: true });
  const draft = join(folder, `${crypto.randomUUID()}.${ending}`);
  await make(draft);
  // A link never replaces, so a test that is reading the winner of a race keeps its bytes.
  await Deno.link(draft, path).catch((error) => {
    if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
  });
  await Deno.remove(draft);
  return path;
}

/** Writes a quarter turn into the first track's matrix. ffmpeg's option for it varies by version. */
async function turn(path: string) {
  const bytes = Buffer.from(await Deno.readFile(path));
  const matrix = bytes.indexOf("tkhd") + 44;
  [0, 1, 0, -1, 0].forEach((value, index) => bytes.writeInt32BE(value << 16, matrix + 4 * index));
  await Deno.writeFile(path, bytes);
}

import { stat } from "node:fs/promises";
import type { Facts } from "./facts.ts";
import { firstBytes } from "./inspect.ts";
import { ffmpeg, fileUrl, input, isDamage, type Job } from "./programs.ts";
import { refusal } from "./refusals.ts";

/** Telegram shows a thumbnail only if it is a JPEG of at most 320 pixels a side and 200 kB. */
const THUMBNAIL_SIDE = 320;
const COVER_SIDE = 1000;

/** ffmpeg is told a picture's format, as by its name it might take it for a numbered series. */
const SIGNATURES: Record<string, RegExp> = {
  jpeg_pipe: /^\xff\xd8\xff/,
  png_pipe: /^\x89PNG/,
  webp_pipe: /^RIFF.{4}WEBP/s,
  bmp_pipe: /^BM/,
  gif: /^GIF8/,
  mov: /^.{4}ftypavif/s,
};

interface Source {
  args: string[];
  stream: string;
}

interface Targets {
  thumbnail: string;
  cover?: string;
}

/** Writes a thumbnail of a video. One with no frame that can be decoded is refused. */
export async function videoThumbnail(
  job: Job,
  path: string,
  facts: Facts,
  thumbnail: string,
): Promise<void> {
  if (!await drawFirst(job, frames(path, facts), { thumbnail })) throw refusal("damaged");
}

/** Draws from the site's picture, else the file's own, else a frame. False if there is none. */
export async function artwork(
  job: Job,
  { input: path, coverPath }: { input: string; coverPath?: string },
  facts: Facts,
  targets: Targets,
): Promise<boolean> {
  const sources = [
    ...coverPath ? await picture(coverPath) : [],
    ...facts.cover ? [{ args: input(path), stream: facts.cover.stream }] : [],
    ...frames(path, facts),
  ];
  return await drawFirst(job, sources, targets);
}

async function picture(path: string): Promise<Source[]> {
  const head = await firstBytes(path, 12).catch(() => "");
  return Object.keys(SIGNATURES).filter((format) => SIGNATURES[format].test(head))
    .map((format) => ({ args: ["-f", format, ...input(path, format)], stream: "v:0" }));
}

/** A keyframe a little way in, since videos open on black, and failing that the first frame. */
function frames(path: string, { video, duration }: Facts): Source[] {
  if (!video) return [];
  const later = ["-noaccurate_seek", "-ss", (duration / 10).toFixed(3)];
  // With more threads, the decoder takes in several frames before it gives one.
  return [[...later, "-threads", "1"], []].map((seek) => ({
    args: [...seek, ...input(path)],
    stream: video.stream,
  }));
}

async function drawFirst(job: Job, sources: Source[], targets: Targets): Promise<boolean> {
  for (const { args, stream } of sources) {
    const output = (side: number, path: string): string[] => [
      ...["-map", `0:${stream}`, "-frames:v", "1", "-vf", fit(side)],
      ...["-q:v", "4", "-f", "mjpeg", fileUrl(path)],
    ];
    try {
      const cover = targets.cover ? output(COVER_SIDE, targets.cover) : [];
      await ffmpeg(job, [...args, ...output(THUMBNAIL_SIDE, targets.thumbnail), ...cover]);
      if ((await stat(targets.thumbnail)).size > 0) return true;
    } catch (error) {
      if (!isDamage(error)) throw error;
    }
  }
  return false;
}

/** Shrinks to within a square, with square pixels and the shape that it has on a screen. */
function fit(side: number): string {
  const factor = `min(1,${side}/max(iw*sar,ih))`;
  const [width, height] = ["iw*sar", "ih"].map((length) => `'max(1,round(${length}*${factor}))'`);
  return `setpts=PTS-STARTPTS,scale=${width}:${height},setsar=1,format=yuvj420p`;
}

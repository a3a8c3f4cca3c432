import { mkdtemp, readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import type { Converter, Playable } from "../converter.ts";
import { finishVideo, playable } from "./convert.ts";
import { chooseCuts, weighRuns } from "./cuts.ts";
import { inspect } from "./inspect.ts";
import { artwork } from "./pictures.ts";
import { ffmpeg, fileUrl, input, type Job } from "./programs.ts";
import { H264, HOLD_LAST_FRAME, MP3, MP4 } from "./recipes.ts";
import { refusal } from "./refusals.ts";

type Request = Parameters<Converter["split"]>[0];

/** Room in each part for headers, and for a packet of sound that lands across a cut. */
const HEADER_BYTES = 6 * 1024;

export async function split(job: Job, request: Request): Promise<Playable[]> {
  const parts = await (request.kind === "video" ? splitVideo : splitAudio)(job, request);
  if (parts.some(({ size }) => size > request.maxBytes)) throw refusal("cannot-split");
  return parts;
}

async function splitVideo(job: Job, request: Request): Promise<Playable[]> {
  const budget = request.maxBytes - HEADER_BYTES;
  const pieces = await cut(job, request, budget);
  const parts: Playable[] = [];
  for (const [index, piece] of pieces.entries()) {
    const fits = (await stat(piece)).size <= request.maxBytes;
    for (const path of fits ? [piece] : await cutFiner(job, { ...request, path: piece }, budget)) {
      parts.push(await finishVideo(job, path, await inspect(job, path), `${path}.jpg`));
    }
    job.onProgress?.((index + 1) / pieces.length);
  }
  return parts;
}

/** For a piece with no keyframe to cut at: encodes it so that any second of it fits, and cuts. */
async function cutFiner(job: Job, request: Request, budget: number): Promise<string[]> {
  const { duration } = await inspect(job, request.path);
  const path = `${request.path}.finer.mp4`;
  // A second holds at most the rate plus the buffer: two thirds of a part, which leaves the sound's.
  const bits = String(Math.min(Math.floor(budget * 8 / 3), 100e6));
  await ffmpeg(job, [
    ...[...input(request.path), "-map", "0:V:0", "-map", "0:a:0?", "-c:a", "copy", ...H264],
    ...["-vf", HOLD_LAST_FRAME, "-t", duration.toFixed(3)],
    ...["-force_key_frames", "expr:gte(t,n_forced)", "-maxrate", bits, "-bufsize", bits],
    ...[...MP4, fileUrl(path)],
  ]);
  const pieces = await cut(job, { ...request, path }, budget);
  await Promise.all([rm(path), rm(request.path)]);
  return pieces;
}

async function splitAudio(job: Job, request: Request): Promise<Playable[]> {
  const { path: whole, dir, maxBytes } = request;
  const facts = await inspect(job, whole);
  const [thumbnail, cover] = [join(dir, "thumbnail.jpg"), join(dir, "cover.jpg")];
  const drawn = await artwork(job, { input: whole }, facts, { thumbnail, cover });
  const coverBytes = drawn ? (await stat(cover)).size : 0;
  const covered = drawn && coverBytes < maxBytes / 2;
  const pieces = await cut(job, request, maxBytes - HEADER_BYTES - (covered ? coverBytes : 0));
  const parts: Playable[] = [];
  for (const [index, piece] of pieces.entries()) {
    const path = `${piece}.tagged.mp3`;
    const picture = ["-f", "jpeg_pipe", ...input(cover, "jpeg_pipe"), "-map", "1:v"];
    await ffmpeg(job, [
      ...[...input(piece), ...covered ? picture : [], "-map", "0:a", "-c", "copy"],
      ...["-metadata", `track=${index + 1}/${pieces.length}`, ...MP3, fileUrl(path)],
    ]);
    await rm(piece);
    parts.push(playable(path, await inspect(job, path), drawn ? thumbnail : undefined));
    job.onProgress?.((index + 1) / pieces.length);
  }
  return parts;
}

/** Copies the packets into pieces, in one pass. Gives their paths in order. */
async function cut(job: Job, { path, kind, dir }: Request, budget: number): Promise<string[]> {
  if (budget <= 0) throw refusal("cannot-split");
  const cuts = chooseCuts(await weighRuns(job, path, kind), budget);
  const folder = await mkdtemp(join(dir, "parts-"));
  const [streams, format] = kind === "video"
    ? [["-map", "0:V:0", "-map", "0:a:0?", "-segment_format_options", "movflags=+faststart"], "mp4"]
    : [["-map", "0:a:0"], "mp3"];
  await ffmpeg(job, [
    ...[...input(path), ...streams, "-c", "copy", "-f", "segment", "-segment_format", format],
    // With no list at all, it would cut every two seconds.
    ...["-segment_frames", [...cuts, 1e9].join(), "-reset_timestamps", "1"],
    `${fileUrl(folder).replaceAll("%", "%%")}/%05d.${format}`,
  ]);
  return (await readdir(folder)).sort().map((name) => join(folder, name));
}

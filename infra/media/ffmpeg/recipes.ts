/** ffmpeg's arguments for each decision. */
import type { ConvertRequest } from "../converter.ts";
import type { Decision } from "./decide.ts";
import type { Facts } from "./facts.ts";
import { fileUrl, input } from "./programs.ts";

export const H264 = ["-c:v", "libx264", "-preset", "veryfast", "-crf", "23", "-pix_fmt", "yuv420p"];
export const MP4 = ["-tag:v", "avc1", "-movflags", "+faststart", "-f", "mp4"];
/** Version 2.3 of the tags is the one that every player reads. */
export const MP3 = ["-id3v2_version", "3", "-f", "mp3"];
/** For sound that goes on after the picture. It never ends, so it needs a `-t`. */
export const HOLD_LAST_FRAME = "tpad=stop=-1:stop_mode=clone";

const AAC = ["-c:a", "aac", "-b:a", "160k", "-ac", "2"];
/** Containers with an index, in which a seek lands on the keyframe before the time asked. */
const INDEXED = ["mov", "matroska"];
/** Below this rate, a clip's edges could not fall on frames that are near enough. */
const SPARSE_FRAME_RATE = 12;
const MAX_TAG_LENGTH = 1024;

export function videoArgs(from: string, facts: Facts, decision: Decision, to: string): string[] {
  const { video, audio } = facts;
  const keepsAudio = audio?.codec === "aac" && decision.start === undefined;
  return [
    ...source(from, facts, decision),
    ...["-map", `0:${video!.stream}`, ...pictureArgs(facts, decision)],
    ...audio ? ["-map", `0:${audio.stream}`] : [],
    ...audio ? keepsAudio ? ["-c:a", "copy"] : [...AAC, ...trim(facts, decision)] : [],
    ...["-map_metadata", "-1", "-map_chapters", "-1", ...length(decision), ...MP4, fileUrl(to)],
  ];
}

/** `cover` is a JPEG of our own making. */
export function audioArgs(
  { input: from, title, performer }: ConvertRequest,
  facts: Facts,
  decision: Decision,
  { cover, to }: { cover?: string; to: string },
): string[] {
  const encode = ["-c:a", "libmp3lame", "-q:a", "2", ...trim(facts, decision)];
  return [
    ...source(from, facts, decision),
    ...cover ? ["-f", "jpeg_pipe", ...input(cover, "jpeg_pipe"), "-map", "1:v"] : [],
    ...cover ? ["-c:v", "copy", "-metadata:s:v", "comment=Cover (front)"] : [],
    ...["-map", `0:${facts.audio!.stream}`],
    ...decision.work === "remux" ? ["-c:a", "copy"] : encode,
    ...inheritedTags(facts),
    ...["-map_chapters", "-1", ...tag("title", title), ...tag("artist", performer)],
    ...[...length(decision), ...MP3, fileUrl(to)],
  ];
}

function pictureArgs(facts: Facts, decision: Decision): string[] {
  const { size, start } = decision;
  if (!size) return ["-c:v", "copy"];
  const filters = [`scale=${size.width}:${size.height}:out_range=tv`, "setsar=1"];
  if (start !== undefined) {
    const { frameRate = 0 } = facts.video!;
    const rate = frameRate < SPARSE_FRAME_RATE ? 25 : Math.min(frameRate, 60);
    // The frame that is on screen at the start may be far older, or the last, so it is repeated.
    const shift = `setpts=PTS-${unsought(facts, decision)}/TB`;
    filters.unshift(HOLD_LAST_FRAME, shift, `fps=${rate}:start_time=0`);
  }
  // Screen recorders declare 1,000 frames a second, and ffmpeg would make every one of them.
  return ["-vf", filters.join(), "-fpsmax", "60", ...H264];
}

/** The input, sought to the keyframe before a clip. The filters drop what precedes its start. */
function source(path: string, { container }: Facts, { start }: Decision): string[] {
  const seeks = start && INDEXED.includes(container);
  return [...seeks ? ["-noaccurate_seek", "-ss", start.toFixed(3)] : [], ...input(path)];
}

/** The time at which the filters see the clip begin. */
function unsought({ container }: Facts, { start = 0 }: Decision): string {
  return (INDEXED.includes(container) ? 0 : start).toFixed(3);
}

function trim(facts: Facts, decision: Decision): string[] {
  if (decision.start === undefined) return [];
  const start = unsought(facts, decision);
  return ["-af", `atrim=start=${start},asetpts=PTS-${start}/TB`];
}

function length({ start, duration }: Decision): string[] {
  return start === undefined ? [] : ["-t", Math.max(duration, 0.05).toFixed(3)];
}

/** A song's own artist, album and year are worth keeping. An MP4's brands are not. */
function inheritedTags({ container, video, audio }: Facts): string[] {
  if (video) return ["-map_metadata", "-1"];
  const brands = ["major_brand", "minor_version", "compatible_brands"];
  return [
    ...["-map_metadata", container === "ogg" ? `0:s:${audio!.stream}` : "0"],
    ...brands.flatMap((name) => ["-metadata", `${name}=`]),
  ];
}

function tag(name: string, text: string | undefined): string[] {
  if (!text) return [];
  const plain = [...text.toWellFormed()].slice(0, MAX_TAG_LENGTH).join("").replace(/\p{Cc}/gu, " ");
  return ["-metadata", `${name}=${plain}`];
}

import type { Clip, Conversion, ConvertRequest } from "../converter.ts";
import type { Facts, Size } from "./facts.ts";
import { pastTheEnd, refusal } from "./refusals.ts";

export interface Decision extends Omit<Conversion, "run"> {
  /** Where the result begins in the input, if it is a clip. */
  start?: number;
  /** The size to encode the picture at. */
  size?: Size;
}

/** Containers whose H.264 has the timestamps that an MP4 needs. */
const COPYABLE = ["mov", "matroska", "mpegts", "flv", "live_flv"];
/** Players round a length, so a clip may name an end this far past the true one. */
const END_SLACK_SECONDS = 1;
/** Each is about three seconds of work for two cores. */
const QUICK = { bytes: 1e9, audioSeconds: 240, pixels: 250e6 };

/** The least work that gives what was asked for. Throws what the requester must be told. */
export function decide(
  facts: Facts,
  { kind, clip, maxHeight = Infinity }: Pick<ConvertRequest, "kind" | "clip" | "maxHeight">,
): Decision {
  const { video, audio } = facts;
  const { start, duration } = span(facts.duration, clip);
  const whole = start === undefined;
  const heavy = facts.bytes > QUICK.bytes;
  const longAudio = heavy || duration > QUICK.audioSeconds;

  if (kind === "audio" || !video) {
    if (!audio) throw refusal("no-audio");
    return whole && audio.codec === "mp3"
      ? { kind: "audio", work: "remux", duration, slow: heavy }
      : { kind: "audio", work: "audio", duration, slow: longAudio, start };
  }
  const scale = Math.min(1, maxHeight / Math.min(video.width, video.height));
  if (!whole || scale < 1 || !video.plays || !COPYABLE.includes(facts.container)) {
    const pixels = video.width * video.height * Math.min(video.frameRate ?? 30, 120) * duration;
    const size = { width: even(video.width * scale), height: even(video.height * scale) };
    return {
      kind,
      work: "encode",
      duration,
      slow: longAudio || pixels > QUICK.pixels,
      start,
      size,
    };
  }
  if (audio && audio.codec !== "aac") return { kind, work: "audio", duration, slow: longAudio };
  return facts.streamable
    ? { kind, work: "none", duration, slow: false }
    : { kind, work: "remux", duration, slow: heavy };
}

function span(whole: number, clip?: Clip): { start?: number; duration: number } {
  const { start = 0, end = whole } = clip ?? {};
  if (start >= whole) throw pastTheEnd("starts", start, whole);
  if (end > whole + END_SLACK_SECONDS) throw pastTheEnd("ends", end, whole);
  if (start === 0 && end >= whole) return { duration: whole };
  return { start, duration: Math.min(end, whole) - start };
}

/** 4:2:0 needs even sides. */
function even(length: number): number {
  return Math.max(2, 2 * Math.floor(Math.round(length) / 2));
}

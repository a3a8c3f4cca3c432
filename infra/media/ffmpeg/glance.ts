import type { InputAudioTrack, InputVideoTrack } from "mediabunny";
import type { Layout } from "./boxes.ts";
import { displaySize, type Facts } from "./facts.ts";

/** The index is read into this process's memory, so a larger one is left to ffprobe. */
const MAX_INDEX_BYTES = 16 * 1024 * 1024;
/** Baseline, Main and High: the profiles that allow only 8 bits and at most 4:2:0. */
const PLAIN_H264 = /^avc1\.(42|4d|64)/i;
/** LC, and the two high-efficiency profiles. */
const PLAIN_AAC = /^mp4a\.40\.0?(2|5|29)$/;

/**
 * The facts of an MP4 that already plays, read with no process started. For any other file, and in
 * any doubt, it gives nothing.
 */
export async function glance(
  path: string,
  bytes: number,
  layout: Layout,
): Promise<Facts | undefined> {
  if (!layout.streamable || layout.indexBytes > MAX_INDEX_BYTES) return undefined;
  const { FilePathSource, Input, Logging, LogLevel, MP4 } = await import("mediabunny");
  // It would print the file's own text to the console, among the log records.
  Logging.level = LogLevel.Silent;
  using file = new Input({ formats: [MP4], source: new FilePathSource(path) });
  try {
    const [video, ...videos] = await file.getVideoTracks();
    const [audio, ...audios] = await file.getAudioTracks();
    if (!video || videos.length + audios.length > 0) return undefined;
    if (!await isPlain(video, PLAIN_H264)) return undefined;
    if (audio && !await isPlain(audio, PLAIN_AAC)) return undefined;
    const duration = await file.getDurationFromMetadata();
    const coded = { width: await video.getCodedWidth(), height: await video.getCodedHeight() };
    const { num, den } = await video.getPixelAspectRatio();
    if (!duration || duration < 0 || !coded.width || !coded.height) return undefined;
    const shown = displaySize(coded, num / den, await video.getRotation());
    return {
      container: "mov",
      bytes,
      duration,
      streamable: true,
      video: { stream: "V:0", plays: true, ...shown },
      audio: audio && { stream: "a:0", codec: "aac" },
    };
  } catch {
    return undefined;
  }
}

async function isPlain(track: InputVideoTrack | InputAudioTrack, codec: RegExp): Promise<boolean> {
  const entry = await track.getInternalCodecId();
  return (entry === "avc1" || entry === "mp4a") &&
    codec.test(await track.getCodecParameterString() ?? "");
}

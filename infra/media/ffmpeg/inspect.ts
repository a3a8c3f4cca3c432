import { open, stat } from "node:fs/promises";
import { z } from "zod";
import { type Layout, layoutOf } from "./boxes.ts";
import { displaySize, type Facts } from "./facts.ts";
import { glance } from "./glance.ts";
import { ffmpeg, ffprobe, input, isDamage, type Job } from "./programs.ts";
import { refusal } from "./refusals.ts";

const Stream = z.object({
  index: z.number(),
  codec_type: z.string().optional(),
  codec_name: z.string().optional(),
  codec_tag_string: z.string().optional(),
  profile: z.string().optional(),
  pix_fmt: z.string().default(""),
  width: z.number().default(0),
  height: z.number().default(0),
  channels: z.number().default(0),
  sample_aspect_ratio: z.string().optional(),
  avg_frame_rate: z.string().optional(),
  disposition: z.object({ default: z.number(), attached_pic: z.number() }),
  side_data_list: z.array(z.object({ rotation: z.number().optional() })).default([]),
});
type Stream = z.infer<typeof Stream>;

const Report = z.object({
  format: z.object({
    format_name: z.string(),
    start_time: z.string().optional(),
    duration: z.string().optional(),
  }),
  streams: z.array(Stream),
});

/** What a file holds. Only `thorough` is sure to learn the frame rate, and it costs a process. */
export async function inspect(job: Job, path: string, { thorough = false } = {}): Promise<Facts> {
  job.signal.throwIfAborted();
  const [{ size }, layout] = await Promise.all([stat(path), layoutOf(path)]);
  if (size === 0) throw refusal("empty");
  if (layout?.truncated) throw refusal("damaged");
  const seen = layout && !thorough ? await glance(path, size, layout) : undefined;
  return seen ?? await probe(job, path, size, layout);
}

export async function firstBytes(path: string, count: number): Promise<string> {
  await using file = await open(path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(count), 0, count, 0);
  return buffer.toString("latin1", 0, bytesRead);
}

async function probe(job: Job, path: string, bytes: number, layout?: Layout): Promise<Facts> {
  const entries = `format=format_name,start_time,duration:stream=${Object.keys(Stream.shape)}` +
    ":stream_disposition:stream_side_data=rotation";
  const printed = await ffprobe(job, ["-of", "json", "-show_entries", entries, ...input(path)])
    .catch(async (error) => {
      if (!isDamage(error) || layout) throw error;
      const isPage = /<(!doctype html|html|head|body)\b/i.test(await firstBytes(path, 1024));
      throw refusal(isPage ? "web-page" : "not-media", error.cause);
    });
  const { format, streams } = Report.parse(JSON.parse(printed));
  const container = format.format_name.split(",")[0];
  const pictures = streams.filter(({ width, height }) => width > 0 && height > 0);
  const videos = pictures.filter(({ disposition }) => !disposition.attached_pic);
  const audios = streams.filter(({ channels }) => channels > 0);
  // An ffprobe built without PNG gives such a cover no size.
  const cover = streams.find(({ disposition }) => disposition.attached_pic);
  const [video, audio] = [main(videos), main(audios)];
  if (!video && !audio) throw refusal("not-media");

  const duration = statedLength(container, format) || await measure(job, path);
  if (!(duration > 0)) throw refusal("not-media");
  return {
    container,
    bytes,
    duration,
    streamable: layout?.streamable === true && videos.length <= 1 && audios.length <= 1 &&
      video?.codec_tag_string === "avc1",
    video: video && describeVideo(video),
    audio: audio && { stream: String(audio.index), codec: audioCodec(audio) },
    cover: cover && { stream: String(cover.index) },
  };
}

/** Nothing, where it cannot be trusted. */
function statedLength(
  container: string,
  { start_time, duration }: z.infer<typeof Report>["format"],
): number | undefined {
  // Raw AAC states no length, and ffprobe's guess from the bitrate can be far out.
  if (container === "aac") return undefined;
  // A piece of a broadcast keeps the broadcast's clock. These may state its end as its length.
  if (["mov", "matroska"].includes(container) && Number(start_time) > 0.5) return undefined;
  return Number(duration);
}

function main(streams: Stream[]): Stream | undefined {
  return streams.find(({ disposition }) => disposition.default) ?? streams[0];
}

function describeVideo(video: Stream): Facts["video"] {
  const rotation = video.side_data_list.find((data) => data.rotation)?.rotation ?? 0;
  return {
    stream: String(video.index),
    // `yuvj420p` is the same format at full range, which phones themselves record.
    plays: video.codec_name === "h264" && /^yuvj?420p$/.test(video.pix_fmt) &&
      !video.profile?.includes("4:4:4"),
    frameRate: ratio(video.avg_frame_rate),
    ...displaySize(video, ratio(video.sample_aspect_ratio) ?? 1, rotation),
  };
}

function audioCodec({ codec_name, profile = "LC" }: Stream): "aac" | "mp3" | "other" {
  if (codec_name === "aac" && /^(LC|HE-AAC(v2)?)$/.test(profile)) return "aac";
  return codec_name === "mp3" ? "mp3" : "other";
}

function ratio(text = ""): number | undefined {
  const [above, below] = text.split(/[:/]/).map(Number);
  return above > 0 && below > 0 ? above / below : undefined;
}

/** Reads to the end without decoding, for a file that does not state its length. */
async function measure(job: Job, path: string): Promise<number> {
  let duration = 0;
  const copy = [...input(path), "-sn", "-c", "copy", "-f", "null", "-"];
  await ffmpeg(job, copy, (seconds) => duration = seconds);
  return duration;
}

import { join } from "node:path";
import { testTools } from "../tools.ts";

export interface StreamOptions {
  /** The manifest says that more is to come. */
  live?: boolean;
  segmentSeconds?: number;
}

async function pack(index: string, args: string[], edit?: (manifest: string) => string) {
  const { ffmpeg } = await testTools().ffmpeg();
  const command = new Deno.Command(ffmpeg, { args: ["-v", "error", ...args, index] });
  const { success, stderr } = await command.output();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  if (edit) await Deno.writeTextFile(index, edit(await Deno.readTextFile(index)));
  return index;
}

export function packHls(dir: string, clip: string, options: StreamOptions = {}): Promise<string> {
  return pack(join(dir, "index.m3u8"), [
    ...["-i", clip, "-c", "copy", "-f", "hls", "-hls_list_size", "0"],
    ...["-hls_time", String(options.segmentSeconds ?? 1)],
    ...["-hls_segment_filename", join(dir, "seg%d.ts")],
    ...(options.live ? ["-hls_flags", "omit_endlist"] : []),
  ]);
}

export function packDash(
  dir: string,
  clips: string[],
  options: StreamOptions = {},
): Promise<string> {
  return pack(join(dir, "index.mpd"), [
    ...clips.flatMap((clip) => ["-i", clip]),
    ...clips.flatMap((_, index) => ["-map", String(index)]),
    ...["-c", "copy", "-f", "dash", "-dash_segment_type", "mp4"],
    ...["-seg_duration", String(options.segmentSeconds ?? 1)],
    ...["-init_seg_name", "init$RepresentationID$.m4s"],
    ...["-media_seg_name", "seg$RepresentationID$-$Number$.m4s"],
  ], options.live ? (mpd) => mpd.replace('type="static"', 'type="dynamic"') : undefined);
}

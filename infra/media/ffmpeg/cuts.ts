import { ffprobe, input, type Job } from "./programs.ts";

/** A run of packets that cannot be cut: from a keyframe to the next, with the sound beside it. */
export interface Run {
  /** The number of its first packet, in the stream that leads. */
  packet: number;
  bytes: number;
}

/** The most that one packet adds to an MP4's index. */
const INDEX_BYTES_PER_PACKET = 40;

/** The packets at which to cut, for the fewest parts. A run over `budget` is a part by itself. */
export function chooseCuts(runs: readonly Run[], budget: number): number[] {
  const cuts: number[] = [];
  let filled = 0;
  for (const { packet, bytes } of runs) {
    if (filled > 0 && filled + bytes > budget) {
      cuts.push(packet);
      filled = 0;
    }
    filled += bytes;
  }
  return cuts;
}

/** Weighs every packet of a playable file, since an average bitrate says nothing of a part. */
export async function weighRuns(job: Job, path: string, kind: "video" | "audio"): Promise<Run[]> {
  const runs: (Run & { time: number })[] = [];
  const sound = { times: [] as number[], sizes: [] as number[] };
  const overhead = kind === "video" ? INDEX_BYTES_PER_PACKET : 0;
  let packet = 0;
  const entries = ["-of", "csv=p=0", "-show_entries", "packet=codec_type,dts_time,size,flags"];
  await ffprobe(job, [...entries, ...input(path)], (line) => {
    const [type, dts, size, flags] = line.split(",");
    const [time, bytes] = [Number(dts), Number(size) + overhead];
    if (type === kind) {
      const opens = kind === "video" ? flags.startsWith("K") : packet % 8 === 0;
      if (opens || packet === 0) runs.push({ packet, time, bytes: 0 });
      runs.at(-1)!.bytes += bytes;
      packet++;
    } else if (type === "audio") {
      sound.times.push(time);
      sound.sizes.push(bytes);
    }
  });
  let at = 0;
  for (const [index, time] of sound.times.entries()) {
    while (at + 1 < runs.length && runs[at + 1].time <= time) at++;
    runs[at].bytes += sound.sizes[index];
  }
  return runs;
}

import { join } from "node:path";
import type { ConvertRequest, Playable } from "../converter.ts";
import { decide, type Decision } from "./decide.ts";
import type { Facts } from "./facts.ts";
import { inspect } from "./inspect.ts";
import { artwork, videoThumbnail } from "./pictures.ts";
import { ffmpeg, type Job } from "./programs.ts";
import { audioArgs, videoArgs } from "./recipes.ts";
import { refusal } from "./refusals.ts";

export async function convert(
  job: Job,
  request: ConvertRequest,
  facts: Facts,
  decision: Decision,
): Promise<Playable> {
  const { input, dir } = request;
  const thumbnail = join(dir, "thumbnail.jpg");
  const report = (seconds: number): void =>
    job.onProgress?.(Math.min(1, seconds / decision.duration));

  if (decision.kind === "audio") {
    const [to, cover] = [join(dir, "playable.mp3"), join(dir, "cover.jpg")];
    const drawn = await artwork(job, request, facts, { thumbnail, cover });
    const args = audioArgs(request, facts, decision, { to, cover: drawn ? cover : undefined });
    await ffmpeg(job, args, report);
    const made = await inspect(job, to).catch((error) => {
      // The sound may end before the picture does.
      const isEmpty = decision.start !== undefined && error.reason === "not-media";
      throw isEmpty ? refusal("silent-clip", error) : error;
    });
    return playable(to, made, drawn ? thumbnail : undefined);
  }
  if (decision.work === "none") return await finishVideo(job, input, facts, thumbnail);
  const to = join(dir, "playable.mp4");
  await ffmpeg(job, videoArgs(input, facts, decision, to), report);
  return await finishVideo(job, to, await inspect(job, to), thumbnail);
}

/** Checks that a video needs no more work, and gives it its thumbnail. */
export async function finishVideo(
  job: Job,
  path: string,
  facts: Facts,
  thumbnail: string,
): Promise<Playable> {
  if (decide(facts, { kind: "video" }).work !== "none") throw refusal("damaged");
  await videoThumbnail(job, path, facts, thumbnail);
  return playable(path, facts, thumbnail);
}

export function playable(path: string, facts: Facts, thumbnailPath?: string): Playable {
  const { bytes: size, duration, video } = facts;
  return { path, size, duration, width: video?.width, height: video?.height, thumbnailPath };
}

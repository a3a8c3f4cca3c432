import { USAGE } from "../../infra/media/links/mod.ts";
import { type Actor, actor, on } from "../../runtime/mod.ts";
import { check, downloadEngine, type DownloadOptions, worker } from "../download/mod.ts";
import { ChatCommand, type Declaration } from "../messages/chat.ts";
import {
  AudioDownload,
  MediaCheck,
  ObjectMissing,
  PlaylistListed,
  VideoDownload,
} from "../messages/downloads.ts";
import type { RateLimiter } from "../rate_limit.ts";
import { admit, orderAgain } from "./admit.ts";
import { orderEntries, readCommand } from "./order.ts";

export const declaration: Declaration = {
  commands: [
    {
      name: "vdl",
      usage: USAGE.video,
      help: "Sends the video. It also works as a reply to a message with a link.",
    },
    {
      name: "adl",
      usage: USAGE.audio,
      help: "Sends the audio, as an MP3.",
    },
  ],
};

/** Serves `.vdl` and `.adl`: from the store if it can, else by a quick download or QuarterMaster. */
export function mediaPirate(options: DownloadOptions & { limiter: RateLimiter }): Actor {
  const { limiter } = options;
  const engine = downloadEngine("quick", options);
  return actor("media-pirate", [
    on(ChatCommand, (_, handling) => readCommand(engine, handling)),
    on(VideoDownload, (_, handling) => admit(engine, limiter, handling)),
    on(AudioDownload, (_, handling) => admit(engine, limiter, handling)),
    on(PlaylistListed, (_, handling) => orderEntries(engine, handling)),
    on(ObjectMissing, (_, handling) => orderAgain(handling)),
    on(MediaCheck, (_, handling) => check(engine, handling)),
  ], { ...worker(engine), advertise: declaration });
}

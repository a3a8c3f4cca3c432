import { type Actor, actor, on } from "../../runtime/mod.ts";
import {
  check,
  downloadEngine,
  type DownloadOptions,
  takeOrder,
  updateNow,
  worker,
} from "../download/mod.ts";
import { ChatCommand, type Declaration } from "../messages/chat.ts";
import {
  CancelJob,
  ListJobs,
  QuarterMasterCheck,
  QuarterMasterDownload,
} from "../messages/downloads.ts";
import { cancelJob, cancelRequest, noteRequest } from "./cancel.ts";
import { listJobs, showQueue } from "./queue.ts";

export const declaration: Declaration = {
  commands: [
    { name: "queue", usage: "", help: "Lists your downloads." },
    { name: "cancel", usage: "", help: "Withdraws your latest request, or the one replied to." },
    { name: "update", usage: "", help: "Updates yt-dlp.", owner_only: true },
  ],
};

/** Runs the downloads that are large, slow or failing, and looks after the queue and the tools. */
export function quartermaster(options: DownloadOptions): Actor {
  const engine = downloadEngine("heavy", options);
  return actor("quartermaster", [
    on(QuarterMasterDownload, (_, handling) => takeOrder(engine, handling)),
    on(QuarterMasterCheck, (_, handling) => check(engine, handling)),
    on(ChatCommand, ({ command, request }, handling) => {
      if (command === "vdl" || command === "adl") return noteRequest(engine, handling);
      if (command === "cancel") return cancelRequest(engine, handling);
      if (command === "queue") return showQueue(engine, handling, request);
      if (command === "update") return updateNow(engine, handling, request);
    }, {
      // A `.cancel` must come after the request that it means, and must not wait for an update.
      orderBy: ({ command, request }) => command === "update" ? undefined : request.sender.id,
    }),
    on(ListJobs, () => listJobs(engine)),
    on(CancelJob, ({ id }, handling) => cancelJob(engine, handling, id)),
  ], { ...worker(engine), advertise: declaration });
}

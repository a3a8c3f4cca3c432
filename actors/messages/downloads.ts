import { z } from "zod";
import { message, question } from "../../runtime/mod.ts";
import { Ticket } from "./chat.ts";

/** One item as it was asked for. */
export const Wanted = z.object({
  kind: z.enum(["video", "audio"]),
  url: z.string(),
  title: z.string().optional().describe("What the playlist that listed it calls it."),
  height: z.union([z.int().positive(), z.literal("best")]).optional(),
  clip: z.object({ start: z.number().min(0), end: z.number().optional() }).optional(),
  entries: z.union([z.object({ first: z.int(), last: z.int() }), z.literal("all")]).optional(),
  fresh: z.boolean().optional(),
  link: z.boolean().optional().describe("Answer with a signed link in place of the file."),
  round: z.int().optional().describe("How often its object went missing before it was sent."),
});
export type Wanted = z.infer<typeof Wanted>;

export const Order = z.object({ request: Ticket, wanted: Wanted });
export type Order = z.infer<typeof Order>;

export const VideoDownload = message("commands.media.video_download", 1, Order);
export const AudioDownload = message("commands.media.audio_download", 1, Order);
export const QuarterMasterDownload = message("commands.quartermaster.download", 1, Order);

const Check = Order.extend({
  job: z.string().describe("The job that it was last seen waiting for."),
  cause: z.string().describe("The id of the order."),
}).describe("Goes round, delayed, until its item is answered. It is the item's durable record.");

export const MediaCheck = message("commands.media.check", 1, Check, { quiet: true });
export const QuarterMasterCheck = message("commands.quartermaster.check", 1, Check, {
  quiet: true,
});

export const Entry = Wanted.pick({ url: true, title: true });
export type Entry = z.infer<typeof Entry>;

export const Listing = z.object({
  entries: z.array(Entry).min(1).describe("Those that were chosen. Each becomes an item."),
  note: z.string().optional().describe("What to say about entries that were left out."),
});
export type Listing = z.infer<typeof Listing>;

export const PlaylistListed = message("commands.media.playlist", 1, Order.extend(Listing.shape));

/** A stored object. The digest is the SHA-256 of its bytes, in hex. */
export const Stored = z.object({ key: z.string(), digest: z.string(), size: z.int() });

export const ReadyFile = Stored.extend({
  title: z.string(),
  source: z.string().describe("The link that it came from."),
  duration: z.number().describe("In seconds."),
  width: z.int().optional(),
  height: z.int().optional(),
  performer: z.string().optional(),
  thumbnail: Stored.optional(),
});
export type ReadyFile = z.infer<typeof ReadyFile>;

const Ready = Order.extend({
  files: z.array(ReadyFile).min(1).describe("An album's videos or a large file's parts, in order."),
  cached: z.boolean().describe("Whether it was stored before this request."),
});

export const VideoReady = message("events.dl.video.ready", 1, Ready);
export const AudioReady = message("events.dl.audio.ready", 1, Ready);

export const DownloadFailed = message(
  "events.dl.failed",
  1,
  z.object({
    request: Ticket,
    reason: z.string().describe("For programs: `private`, `removed`, `cancelled` and so on."),
    text: z.string().describe("For the requester: one plain sentence."),
    about: Entry.optional().describe("The item, if it has a link."),
  }),
);

export const Progress = z.object({
  stage: z.enum(["queued", "downloading", "converting", "retrying"]),
  position: z.int().optional().describe("The place in the queue, from 1."),
  bytes: z.number().optional(),
  total_bytes: z.number().optional(),
  percent: z.number().optional(),
  bytes_per_second: z.number().optional(),
  eta_seconds: z.number().optional(),
});
export type Progress = z.infer<typeof Progress>;

export const DownloadProgress = message(
  "events.dl.progress",
  1,
  Progress.extend({ request: Ticket }),
  { quiet: true },
);

export const ObjectMissing = message(
  "events.gateway.object_missing",
  1,
  Order.describe("An object was gone or replaced before it could be sent, so it is wanted again."),
);

export const ListJobs = question(
  "queries.quartermaster.jobs",
  1,
  z.object({}),
  z.array(z.object({
    id: z.string(),
    kind: z.enum(["video", "audio"]),
    url: z.string(),
    title: z.string().optional(),
    created_at: z.number(),
    attempts: z.int(),
    progress: Progress,
    requests: z.array(z.object({ correlation_id: z.string(), user_id: z.string() })),
  })),
  { quiet: true },
);

export const CancelJob = question(
  "queries.quartermaster.cancel",
  1,
  z.object({ id: z.string() }),
  z.object({ cancelled: z.int().describe("How many requests were withdrawn.") }),
);

import { logger, type Sender } from "../../runtime/mod.ts";
import type { Ticket } from "../messages/chat.ts";
import { AudioReady, DownloadFailed, PlaylistListed, VideoReady } from "../messages/downloads.ts";
import type { Ending } from "./jobs.ts";
import type { Ready } from "./next_step.ts";
import { chooseEntries } from "./playlist.ts";
import type { Waiter } from "./waiter.ts";

const log = logger("download.answer");

export const CANCELLED = failure("cancelled", "That download was cancelled.");

export function failure(reason: string, text: string): Extract<Ending, { kind: "failure" }> {
  return { kind: "failure", reason, text };
}

export async function announce(
  { publish }: Sender,
  { id, request, wanted }: Waiter,
  { kind, files }: Ready,
  cached: boolean,
): Promise<void> {
  const type = kind === "video" ? VideoReady : AudioReady;
  await publish(type, { request, wanted, files, cached }, { key: id });
}

/** Answers with a failure, or passes the item on as the entries of a playlist. */
export async function conclude(
  { publish }: Sender,
  { id, request, wanted }: Waiter,
  ending: Ending,
  maxEntries: number,
): Promise<void> {
  const result = ending.kind === "playlist" ? chooseEntries(ending, wanted, maxEntries) : ending;
  if ("entries" in result) {
    return await publish(PlaylistListed, { request, wanted, ...result }, { key: id });
  }
  const { reason } = result;
  const secret = ending.kind === "failure" && isOwnerAlone(request) ? ending.owner_text : undefined;
  const text = secret ?? result.text;
  const about = { url: wanted.url, title: wanted.title };
  log.info("Ended as {reason}: {text}", { reason, text });
  await publish(DownloadFailed, { request, reason, text, about }, { key: id });
}

/** Whether only an owner reads the answer, as opposed to a chat that they asked in. */
function isOwnerAlone({ sender, address }: Ticket): boolean {
  return sender.is_owner &&
    (address.backend === "terminal" || address.chat === `user:${sender.id}`);
}

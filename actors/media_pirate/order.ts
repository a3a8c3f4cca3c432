import { parseRequest } from "../../infra/media/links/mod.ts";
import { deriveId } from "../../runtime/internal.ts";
import { type Handling, type Payload, type Sender, table } from "../../runtime/mod.ts";
import type { Engine } from "../download/mod.ts";
import { type ChatCommand, Reply, type Ticket } from "../messages/chat.ts";
import {
  AudioDownload,
  DownloadFailed,
  Listing,
  type Order,
  type PlaylistListed,
  VideoDownload,
  type Wanted,
} from "../messages/downloads.ts";

const KINDS = new Map<string, Wanted["kind"]>([["vdl", "video"], ["adl", "audio"]]);

export function order({ publish }: Sender, { request, wanted }: Order): Promise<void> {
  const type = wanted.kind === "video" ? VideoDownload : AudioDownload;
  return publish(type, { request, wanted }, { key: request.item.join() });
}

async function orderEach(sender: Sender, request: Ticket, items: Wanted[]): Promise<void> {
  await Promise.all(
    items.map((wanted, index) =>
      order(sender, {
        request: { ...request, item: [...request.item, [index, items.length]] },
        wanted,
      })
    ),
  );
}

/** Makes an item of each link in `.vdl` or `.adl`. What is not understood is not counted. */
export async function readCommand(
  { limits: { maxLinks, maxEntries }, objects }: Engine,
  handling: Handling<Payload<typeof ChatCommand>>,
): Promise<void> {
  const { request, command, text, links, reply_to } = handling.message.payload;
  const kind = KINDS.get(command);
  if (!kind) return;
  const read = parseRequest(
    { kind, text, links, repliedLinks: reply_to?.links },
    { maxLinks, maxEntries },
  );
  if ("problem" in read) {
    await handling.publish(DownloadFailed, { request, reason: read.reason, text: read.problem });
  } else if (!objects.link && read.wanted.some(({ link }) => link)) {
    const text = 'I can make links only when files are kept in S3, so ask again without "link".';
    await handling.publish(DownloadFailed, { request, reason: "no-links", text });
  } else {
    await orderEach(handling, request, read.wanted);
  }
}

/** Makes an item of each chosen entry of a playlist. */
export async function orderEntries(
  { store }: Engine,
  handling: Handling<Payload<typeof PlaylistListed>>,
): Promise<void> {
  const { correlation_id, payload: { request, wanted, ...listed } } = handling.message;
  // After a crash a playlist may be listed twice, and have changed between. The first list stands.
  const { after } = await table(store, "media_pirate.playlists", 1, Listing).update(
    deriveId(correlation_id, request.item.join()),
    (first) => first ?? listed,
    { ttlMs: 86_400_000 },
  );
  const { entries, note } = after!;
  if (note) await handling.publish(Reply, { request, text: note });
  const items = entries.map((entry) => ({ ...wanted, ...entry, entries: undefined }));
  await orderEach(handling, request, items);
}

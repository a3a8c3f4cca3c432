// A handle names a file that Telegram already has, and the message that can renew its reference.
import { Buffer } from "node:buffer";
import { returnBigInt as long } from "teleproto/Helpers.js";
import { Api } from "teleproto/tl/index.js";
import { z } from "zod";
import { ChatError } from "../contract.ts";
import type { Link } from "./link.ts";
import { fetchMessages } from "./peers.ts";

const Origin = z.object({ chat: z.string(), access_hash: z.string().optional(), id: z.int() });
const Handle = z.object({
  version: z.literal(1),
  id: z.string(),
  hash: z.string(),
  reference: z.base64(),
  origin: Origin.optional(),
});

/** The handle of the file in `media`, if it has one. */
export function handleOf(
  media: Api.TypeMessageMedia | undefined,
  origin?: z.infer<typeof Origin>,
): string | undefined {
  const document = media instanceof Api.MessageMediaDocument && media.document;
  if (!(document instanceof Api.Document)) return undefined;
  const handle: z.infer<typeof Handle> = {
    version: 1,
    id: String(document.id),
    hash: String(document.accessHash),
    reference: document.fileReference.toString("base64"),
    origin,
  };
  return JSON.stringify(handle);
}

export function inputMedia(handle: string): Api.InputMediaDocument {
  const { id, hash, reference } = read(handle);
  const fileReference = Buffer.from(reference, "base64");
  return new Api.InputMediaDocument({
    id: new Api.InputDocument({ id: long(id), accessHash: long(hash), fileReference }),
  });
}

/** The handle with a new reference, or as it was if its message no longer holds the file. */
export async function renew(link: Link, handle: string): Promise<string> {
  const { id, origin } = read(handle);
  if (!origin) return handle;
  const found = await fetchMessages(link, origin, [origin.id]).catch((error: ChatError) => {
    if (error.fault === "wait" || error.fault === "offline") throw error;
    return [];
  });
  const renewed = handleOf(found[0]?.media, origin);
  return renewed && read(renewed).id === id ? renewed : handle;
}

function read(handle: string): z.infer<typeof Handle> {
  try {
    return Handle.parse(JSON.parse(handle));
  } catch {
    throw new ChatError("stale", "This file's handle is not in a format that this version reads.");
  }
}

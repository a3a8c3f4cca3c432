import type { Handling, Payload, Sender } from "../../../runtime/mod.ts";
import type { ChangeAccess } from "../../messages/access.ts";
import { Reply } from "../../messages/chat.ts";
import { waitFor } from "../faults.ts";
import type { AccessBook } from "./book.ts";
import { confirm } from "./wording.ts";

type Command = Payload<typeof ChangeAccess>;

/** Records a change and confirms it. Returns false, having done neither, if the store is down. */
export async function tryChange(
  access: AccessBook,
  { publish }: Sender,
  { request, change }: Command,
): Promise<boolean> {
  const newest = await access.record(change, request.sender.id).catch(() => undefined);
  if (newest === undefined) return false;
  const text = newest
    ? confirm(change, request.address.chat)
    : "A newer command has overtaken that one, and it stands.";
  await publish(Reply, { request, text, final: "ok" });
  return true;
}

/** Makes a change that had to wait for the store. */
export async function changeLater(access: AccessBook, handling: Handling<Command>): Promise<void> {
  if (await tryChange(access, handling, handling.message.payload)) return;
  waitFor("the store", handling, { mostMs: 2000 });
}

import { z } from "zod";
import { deriveId } from "../../runtime/internal.ts";
import { type Handling, logger, type Payload, table } from "../../runtime/mod.ts";
import type { OwnerAlert } from "../messages/chat.ts";
import type { Desk } from "./desk.ts";
import { isFault } from "./faults.ts";

const log = logger("gateway.alert");
const QUIET_MS = 3_600_000;

/** Tells the owner in private, at most once an hour for each topic. */
export async function alertOwner(
  { session, disk }: Desk,
  { message }: Handling<Payload<typeof OwnerAlert>>,
): Promise<void> {
  const { topic, text } = message.payload;
  const told = table(disk, "alerts", 1, z.literal(true));
  if (await told.get(topic)) return;
  try {
    const owner = await session.ownerAddress();
    if (owner) await session.sendText(owner, text, deriveId(message.id, "alert"));
    else log.warn("{text}", { text, topic });
  } catch (error) {
    if (isFault(error, "wait", "offline")) throw error;
    // Failing would make a dead letter, which would raise another alert.
    log.error("The owner could not be told: {text}", { text, topic, error });
  }
  await told.set(topic, true, { ttlMs: QUIET_MS });
}

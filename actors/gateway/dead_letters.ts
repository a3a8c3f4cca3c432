import { z } from "zod";
import type { DeadLettered, Handling, Payload } from "../../runtime/mod.ts";
import { ChatCommand, OwnerAlert, Reply, Silence, Ticket } from "../messages/chat.ts";
import {
  AudioReady,
  DownloadFailed,
  DownloadProgress,
  VideoReady,
  Wanted,
} from "../messages/downloads.ts";
import { answer, sayFailure } from "./answer.ts";
import { type Desk, isMine, leaveForItsGateway } from "./desk.ts";
import { caseOf } from "./ids.ts";

/** As much as is needed of a dead message, which may be invalid in any other way. */
const AboutRequest = z.object({
  type: z.unknown(),
  correlation_id: z.string().optional(),
  replay: z.unknown().optional(),
  payload: z.looseObject({ request: Ticket, wanted: Wanted.optional().catch(undefined) }),
});

const ANSWERS: unknown[] = [VideoReady.type, AudioReady.type, DownloadFailed.type];

const APOLOGY = {
  reason: "dead-letter",
  text: "Something went wrong on my side, so I couldn't finish that.",
};

/** Tells the requester, if the dead message was what stood for their item, and tells the owner. */
export async function mourn(
  desk: Desk,
  handling: Handling<Payload<typeof DeadLettered>>,
): Promise<void> {
  const { correlation_id, payload: { id, actor, message } } = handling.message;
  const dead = AboutRequest.safeParse(message).data;
  if (dead && carriesItem(desk, actor, dead)) {
    const { request, wanted: about } = dead.payload;
    if (!isMine(desk, request.address)) return leaveForItsGateway(request.address, handling);
    const at = caseOf(request, { correlation_id, ...dead });
    await answer(desk, at, () => sayFailure(desk, at, { ...APOLOGY, about }));
  }
  const text = `The ${actor} actor gave up on a message (ref ${correlation_id.slice(0, 8)}). ` +
    `To see why, run: galleon dead show ${id}`;
  await handling.publish(OwnerAlert, { topic: "dead-letters", text });
}

function carriesItem(
  { declared }: Desk,
  actor: string,
  { type, payload }: z.infer<typeof AboutRequest>,
): boolean {
  if (type === DownloadProgress.type || type === Silence.type) return false;
  // Any service may listen to answers, but only the Gateway's copy reaches the requester.
  if (ANSWERS.includes(type)) return actor === "gateway";
  if (type === Reply.type) return actor === "gateway" && payload.final !== undefined;
  // Every service gets a copy of each command, and only one of them owes it an answer.
  if (type === ChatCommand.type) {
    return declared.servedBy(actor).some(({ name }) => name === payload.command);
  }
  return true;
}

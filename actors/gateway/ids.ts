import type { Address } from "../../infra/chat/contract.ts";
import { deriveId } from "../../runtime/internal.ts";
import type { Envelope } from "../../runtime/mod.ts";
import type { Ticket } from "../messages/chat.ts";

/** The correlation id of the request that is this message of this chat. */
export function requestId({ backend, account, chat }: Address, message: string): string {
  return deriveId(backend, account, chat, message);
}

/** One item of one request, as often as it is to be answered: a replay is a case of its own. */
export interface Case {
  request: Ticket;
  correlationId: string;
  replay: number;
}

export function caseOf(
  request: Ticket,
  { correlation_id, replay }: Pick<Envelope, "correlation_id"> & { replay?: unknown },
): Case {
  return {
    request,
    correlationId: correlation_id,
    replay: typeof replay === "number" ? replay : 0,
  };
}

/**
 * Names an item's place for an answer. A whole shares the place of its first member, so an error
 * for a request and the file for its only link cannot both appear.
 */
export function slotOf(item: Ticket["item"]): string {
  const indexes = item.map(([index]) => index);
  return indexes.slice(0, indexes.findLastIndex(Boolean) + 1).join(".");
}

/** Every kind of final answer uses these ids, and the chat shows the first to arrive. */
export function answerId({ correlationId, request, replay }: Case, part: number): string {
  return deriveId(correlationId, slotOf(request.item), "answer", part, replay);
}

/** The same for all items of a request. */
export function caseId({ correlationId, replay }: Case): string {
  return deriveId(correlationId, replay);
}

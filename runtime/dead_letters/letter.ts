import { DEAD, type Delivery, type Parcel } from "../broker/contract.ts";
import type { Clock } from "../clock.ts";
import { messageOf } from "../errors.ts";
import { deriveId, newId } from "../ids.ts";
import { redactText } from "../log/configure.ts";
import { tryDecode } from "../mailbox/envelope.ts";
import { HEADER, numberIn } from "../mailbox/headers.ts";

/** A message that could not be handled. */
export interface DeadLetter {
  id: string;
  /** The actor in whose mailbox it was. Empty if the reason is `unrouted`. */
  actor: string;
  /** `failed`, `crashed`, `invalid`, `unknown`, `too-large`, `unrouted` or the broker's own. */
  reason: string;
  error?: string;
  attempts: number;
  /** ISO 8601, in UTC. */
  at: string;
  correlation_id?: string;
  type?: string;
  /** The whole message, as text. */
  body: string;
}

const MAX_ERROR = 1_000;

/** Settles a delivery by sending it, whole, to the dead letters. */
export function bury(
  delivery: Delivery,
  actor: string,
  reason: string,
  error: unknown,
  attempts: number,
  clock: Clock,
): Promise<void> {
  // The copies that a crash can make of one message become one letter.
  const readable = tryDecode(delivery.body) && new TextDecoder().decode(delivery.body);
  const headers = {
    ...delivery.headers,
    [HEADER.letter]: readable ? deriveId(actor, readable) : newId(),
    [HEADER.actor]: actor,
    [HEADER.reason]: reason,
    [HEADER.error]: redactText(messageOf(error)).slice(0, MAX_ERROR).toWellFormed(),
    [HEADER.failures]: attempts,
    [HEADER.diedAt]: clock.now(),
  };
  return delivery.move(DEAD, { headers });
}

export function letterOf({ type, headers, body }: Parcel): DeadLetter {
  const text = (name: string): string | undefined => headers[name]?.toString();
  const envelope = tryDecode(body);
  const whole = new TextDecoder().decode(body);
  const actor = text(HEADER.actor) ?? "";
  const at = numberIn(headers, HEADER.diedAt) || Date.parse(envelope?.timestamp ?? "") || 0;
  return {
    id: text(HEADER.letter) ?? deriveId(actor, type, whole),
    actor,
    reason: text(HEADER.reason) ?? "unrouted",
    error: actor
      ? text(HEADER.error)
      : `No actor takes ${type} yet. It will be delivered when one that does is started.`,
    attempts: numberIn(headers, HEADER.failures),
    at: new Date(at).toJSON() ?? "",
    correlation_id: envelope?.correlation_id ?? text(HEADER.correlationId),
    type: envelope?.type ?? type,
    body: whole,
  };
}

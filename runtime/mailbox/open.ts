import type { Actor, Handler } from "../actor.ts";
import type { Delivery } from "../broker/contract.ts";
import type { Context } from "../context.ts";
import { messageOf } from "../errors.ts";
import { isId } from "../ids.ts";
import type { Envelope } from "../message.ts";
import { carriedFields, decode, faults, Unusable } from "./envelope.ts";
import { HEADER } from "./headers.ts";

/** A delivery that has passed every check. */
export interface Opened {
  readonly delivery: Delivery;
  /** Its payload is what the handler's schema made of it. */
  readonly message: Envelope;
  readonly handler: Handler;
  readonly key?: string;
}

/** Finds a delivery's handler and checks its payload. Throws `Unusable`. */
export function open(actor: Actor, delivery: Delivery): Opened {
  const envelope = decode(delivery.body);
  const { type, version } = envelope;
  const handler = actor.handlers.find((each) =>
    each.type.type === type && each.type.version === version
  );
  if (!handler) {
    throw new Unusable("unknown", `${actor.name} has no handler for ${type} v${version}.`);
  }
  try {
    const checked = handler.type.schema.safeParse(envelope.payload);
    if (!checked.success) throw new Error(faults(checked.error));
    const message = Object.assign(envelope, { payload: checked.data });
    return { delivery, message, handler, key: handler.orderBy?.(checked.data) };
  } catch (error) {
    throw new Unusable("invalid", `The payload of ${type} is wrong: ${messageOf(error)}`);
  }
}

/** The context in which a message is handled. `message` is missing if it could not be read. */
export function contextOf(service: string, { headers }: Delivery, message?: Envelope): Context {
  const named = headers[HEADER.correlationId];
  return {
    service,
    correlationId: message?.correlation_id ?? (isId(named) ? named : undefined),
    fields: message ? carriedFields(message) : {},
    log: logFields(headers[HEADER.log]),
    cause: message && { id: message.id, published: new Map() },
  };
}

function logFields(header: unknown): Record<string, unknown> {
  if (typeof header !== "string" || !header.startsWith("{")) return {};
  try {
    return JSON.parse(header);
  } catch {
    return {};
  }
}

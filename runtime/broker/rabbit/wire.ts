import type { Message, Options } from "amqplib";
import { isId } from "../../ids.ts";
import { HEADER } from "../../mailbox/headers.ts";
import type { Parcel } from "../contract.ts";

// A message that still had these when it was published again would be dropped as a cycle.
const BROKERS_OWN = /^(x-(first-|last-)?death|x-(delivery|acquired)-count|b?cc$)/i;

export function propertiesOf({ id, type, headers }: Parcel): Options.Publish {
  const correlationId = headers[HEADER.correlationId];
  return {
    persistent: true,
    contentType: "application/json",
    messageId: id,
    type,
    correlationId: isId(correlationId) ? correlationId : undefined,
    headers,
  };
}

export function parcelOf({ content, fields, properties }: Message): Parcel {
  const headers: Record<string, string | number> = {};
  for (const name in properties.headers) {
    const value = properties.headers[name];
    const plain = typeof value === "string" || typeof value === "number";
    if (plain && !BROKERS_OWN.test(name)) headers[name] = value;
  }
  if (properties.replyTo) headers[HEADER.replyTo] ??= properties.replyTo;
  // A parcel that came straight to a queue has the queue's name as its routing key.
  const type = fields.exchange ? fields.routingKey : properties.type ?? fields.routingKey;
  return { id: properties.messageId ?? "", type, body: content, headers };
}

export function returnsOf({ fields, properties }: Message): number {
  if (!fields.redelivered) return 0;
  return Math.max(1, Number(properties.headers?.["x-delivery-count"]) || 0);
}

/** The headers of a dead letter, for a message that the broker itself gave up on. */
export function deathOf(message: Message, prefix: string): Record<string, string | number> {
  const [death] = message.properties.headers?.["x-death"] ?? [];
  if (!death) return {};
  const reason = String(death.reason).replaceAll("_", "-");
  return {
    [HEADER.actor]: String(death.queue).slice(prefix.length),
    [HEADER.reason]: reason,
    [HEADER.error]: `RabbitMQ gave up on it: ${reason}.`,
    [HEADER.diedAt]: Date.now(),
  };
}

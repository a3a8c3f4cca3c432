import type { Channel } from "amqplib";
import { DEAD, LETTERS, UNROUTED, UNROUTED_LOGS } from "../contract.ts";

/** Where delayed messages arrive after each step of their wait. */
export const DUE = "runtime.due";

/** Far above the runtime's own count of crashes: it catches a process that dies before it counts. */
const DELIVERY_LIMIT = 50;
/** A wait is a sum of these, and a rest that passes in the process that forwards the message. */
const DELAYS_MS = Array.from({ length: 11 }, (_, doublings) => 250 * 2 ** doublings);
const UNROUTED_LOG_BYTES = 256 * 1024 * 1024;

/**
 * The exchanges and queues of one namespace. Their names and arguments are a stored format:
 * RabbitMQ refuses a queue that is declared again with others.
 */
export class Topology {
  readonly exchange: string;

  constructor(namespace: string) {
    this.exchange = namespace;
  }

  queue(mailbox: string): string {
    return `${this.exchange}.${mailbox}`;
  }

  async declareBase(channel: Channel): Promise<void> {
    const unrouted = this.queue(UNROUTED);
    await channel.assertExchange(unrouted, "topic");
    // Shelves are classic queues, where looking at a message does not count as a delivery.
    const classic = { "x-queue-type": "classic" };
    await channel.assertQueue(unrouted, { arguments: classic });
    await channel.bindQueue(unrouted, unrouted, "commands.#");
    await channel.assertQueue(this.queue(UNROUTED_LOGS), {
      arguments: { ...classic, "x-max-length-bytes": UNROUTED_LOG_BYTES },
    });
    await channel.bindQueue(this.queue(UNROUTED_LOGS), unrouted, "logs.#");
    await channel.assertQueue(this.queue(LETTERS), { arguments: classic });
    await channel.assertQueue(this.queue(DEAD), { arguments: this.#quorum(LETTERS) });
    await channel.assertQueue(this.queue(DUE), { arguments: this.#quorum(DEAD) });
    await channel.assertExchange(this.exchange, "topic", { alternateExchange: unrouted });
  }

  async declareMailbox(channel: Channel, mailbox: string, types: Iterable<string>): Promise<void> {
    const queue = this.queue(mailbox);
    await channel.assertQueue(queue, { arguments: this.#quorum(DEAD) });
    for (const type of types) await channel.bindQueue(queue, this.exchange, type);
  }

  /**
   * A message's own time to live counts only at the head of a queue, so each wait has a queue. All
   * are made at once: a broker that is killed within half a second of making one forgets its
   * messages, and that must not be possible months into a deployment.
   */
  async declareDelays(channel: Channel): Promise<void> {
    for (const ms of DELAYS_MS) {
      await channel.assertQueue(this.queue(delayBox(ms)), {
        arguments: { ...this.#quorum(DUE), "x-message-ttl": ms },
      });
    }
  }

  #quorum(then: string): Record<string, unknown> {
    return {
      "x-queue-type": "quorum",
      "x-delivery-limit": DELIVERY_LIMIT,
      "x-dead-letter-exchange": "",
      "x-dead-letter-routing-key": this.queue(then),
      "x-dead-letter-strategy": "at-least-once",
      "x-overflow": "reject-publish",
    };
  }
}

export function delayBox(ms: number): string {
  return `runtime.delay.${ms}`;
}

/** The longest fixed wait that fits in `ms`, if one does. */
export function delayStep(ms: number): number | undefined {
  return DELAYS_MS.findLast((step) => step <= ms);
}

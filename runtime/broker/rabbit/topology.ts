import type { Channel } from "amqplib";
import { settlesWithin } from "../../clock.ts";
import { DEAD, LETTERS, UNROUTED, UNROUTED_LOGS } from "../contract.ts";

/** Where delayed messages arrive after each step of their wait. */
export const DUE = "runtime.due";

/** Far above the runtime's own count of crashes: it catches a process that dies before it counts. */
const DELIVERY_LIMIT = 50;
/** A wait is a sum of these, and a rest that passes in the process that forwards the message. */
const DELAYS_MS = Array.from({ length: 11 }, (_, doublings) => 250 * 2 ** doublings);
/** A connection that an alarm has blocked must not hold up the other. */
const LONGEST_TURN_MS = 10_000;
const UNROUTED_LOG_BYTES = 256 * 1024 * 1024;

/**
 * The exchanges and queues of one namespace. Their names and arguments are a stored format:
 * RabbitMQ refuses a queue that is declared again with others.
 */
export class Topology {
  readonly exchange: string;
  #lastTurn = Promise.resolve();

  constructor(namespace: string) {
    this.exchange = namespace;
  }

  queue(mailbox: string): string {
    return `${this.exchange}.${mailbox}`;
  }

  declareBase(channel: Channel): Promise<void> {
    return this.#inTurn(async () => {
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
    });
  }

  declareMailbox(channel: Channel, mailbox: string, types: Iterable<string>): Promise<void> {
    return this.#inTurn(async () => {
      const queue = this.queue(mailbox);
      await channel.assertQueue(queue, { arguments: this.#quorum(DEAD) });
      for (const type of types) await channel.bindQueue(queue, this.exchange, type);
    });
  }

  /**
   * A message's own time to live counts only at the head of a queue, so each wait has a queue. All
   * are made at once: a broker that is killed within half a second of making one forgets its
   * messages, and that must not be possible months into a deployment.
   */
  declareDelays(channel: Channel): Promise<void> {
    return this.#inTurn(async () => {
      for (const ms of DELAYS_MS) {
        await channel.assertQueue(this.queue(delayBox(ms)), {
          arguments: { ...this.#quorum(DUE), "x-message-ttl": ms },
        });
      }
    });
  }

  /** RabbitMQ drops a connection that uses a quorum queue while another is still making it. */
  #inTurn(declare: () => Promise<void>): Promise<void> {
    const before = this.#lastTurn;
    const { promise, resolve } = Promise.withResolvers<void>();
    this.#lastTurn = promise;
    return before.then(() => {
      const declared = declare();
      settlesWithin(declared, LONGEST_TURN_MS).then(() => resolve());
      return declared;
    });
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

import type { Channel } from "amqplib";
import { deadline, sleep } from "../../clock.ts";
import { Fatal, messageOf } from "../../errors.ts";
import type { Outage } from "../../outage.ts";
import { closeChannel, type Link } from "./link.ts";

export const CALL_TIMEOUT_MS = 10_000;
export const RESOURCE_LOCKED = 405;
const [ACCESS_REFUSED, NOT_FOUND, PRECONDITION_FAILED] = [403, 404, 406];
const AGAIN_MS = 250;

/** Declarations and queries. Each has a channel of its own, since a refusal closes it. */
export class Calls {
  readonly #link: Link;
  readonly #outage: Outage;
  readonly #closing: AbortSignal;

  constructor(link: Link, outage: Outage, closing: AbortSignal) {
    this.#link = link;
    this.#outage = outage;
    this.#closing = closing;
  }

  /** Fails at once during an outage. */
  once<T>(work: (channel: Channel) => Promise<T>): Promise<T> {
    if (!this.#link.up) return Promise.reject(this.#outage.error());
    return deadline(this.#onChannel(work), CALL_TIMEOUT_MS, () => this.#outage.error());
  }

  /** Tries through any outage. */
  async insist(work: (channel: Channel) => Promise<unknown>): Promise<void> {
    while (true) {
      try {
        return void await this.#onChannel(work);
      } catch (error) {
        if (codeOf(error) === PRECONDITION_FAILED || codeOf(error) === ACCESS_REFUSED) {
          throw new Fatal(
            `RabbitMQ refused a declaration. Use a namespace that nothing else uses, and a user ` +
              `who may configure it. ${messageOf(error)}`,
            { cause: error },
          );
        }
      }
      await sleep(AGAIN_MS, { signal: this.#closing });
    }
  }

  /** How many messages are ready in a queue, or `undefined` if there is no such queue. */
  async depth(queue: string): Promise<number | undefined> {
    try {
      return (await this.once((channel) => channel.checkQueue(queue))).messageCount;
    } catch (error) {
      if (codeOf(error) !== NOT_FOUND) throw error;
    }
  }

  async #onChannel<T>(work: (channel: Channel) => Promise<T>): Promise<T> {
    const channel = await this.#link.channel(this.#closing);
    try {
      return await work(channel);
    } finally {
      await closeChannel(channel);
    }
  }
}

export function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}

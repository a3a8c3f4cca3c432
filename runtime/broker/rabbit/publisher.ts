import { Buffer } from "node:buffer";
import type { Channel, ConfirmChannel, Message, Options } from "amqplib";
import { sleep } from "../../clock.ts";
import type { Link } from "./link.ts";

export interface Outgoing {
  exchange: string;
  key: string;
  body: Uint8Array;
  properties: Options.Publish;
  /** Asked each second while it is unconfirmed. An error ends the wait, and rejects with it. */
  giveUp(waitedMs: number): Error | undefined;
}

interface Pending extends Outgoing, Omit<PromiseWithResolvers<void>, "promise"> {
  since: number;
  /** The channel that it is awaiting a confirm on. */
  sentOn?: Channel;
  returned?: boolean;
}

const LOOK_EVERY_MS = 1_000;
const REOPEN_MS = 250;

/** Publishes with confirms. What a lost connection leaves unconfirmed is sent again, in order. */
export class Publisher {
  readonly #pending = new Set<Pending>();
  readonly #missing = new Set<string>();
  readonly #closing = new AbortController();
  #channel?: ConfirmChannel;
  #timer?: ReturnType<typeof setTimeout>;
  #holds = 0;
  #reopen = (): void => {};

  /** `prepare` runs on each new channel before anything is sent, and makes the `missing` queues. */
  constructor(link: Link, prepare: (channel: Channel, missing: string[]) => Promise<void>) {
    const { signal } = this.#closing;
    const serve = async (): Promise<void> => {
      const channel = await link.confirmChannel(signal);
      const over = Promise.withResolvers<void>();
      this.#reopen = over.resolve;
      channel.once("close", over.resolve).on("return", (message) => this.#returned(message));
      try {
        await prepare(channel, [...this.#missing]);
        this.#missing.clear();
        this.#channel = channel;
        this.#sendWaiting();
        await over.promise;
      } finally {
        this.#channel = undefined;
        Promise.try(() => channel.close()).catch(() => {});
      }
    };
    void (async () => {
      while (!signal.aborted) {
        await serve().catch(() => {});
        await sleep(REOPEN_MS, { signal }).catch(() => {});
      }
    })();
  }

  send(outgoing: Outgoing): Promise<void> {
    if (this.#closing.signal.aborted) return Promise.reject(new Error("The broker is closed."));
    return new Promise((resolve, reject) => {
      const pending: Pending = { ...outgoing, resolve, reject, since: performance.now() };
      this.#pending.add(pending);
      this.#timer ??= setTimeout(() => this.#look(), LOOK_EVERY_MS);
      this.#transmit(pending);
    });
  }

  /** Sends nothing until `work` has settled. */
  async holdFor(work: Promise<unknown>): Promise<void> {
    this.#holds++;
    await work.catch(() => {});
    this.#holds--;
    this.#sendWaiting();
  }

  close(): void {
    this.#closing.abort();
    this.#reopen();
    clearTimeout(this.#timer);
    for (const { reject } of this.#pending) reject(new Error("The broker is closed."));
    this.#pending.clear();
  }

  #transmit(pending: Pending): void {
    const channel = this.#channel;
    if (!channel || this.#holds > 0 || pending.sentOn === channel) return;
    const { exchange, key, body, properties } = pending;
    const content = Buffer.from(body.buffer, body.byteOffset, body.length);
    try {
      channel.publish(exchange, key, content, properties, (error) => {
        if (pending.sentOn !== channel) return;
        // A refusal, like a lost channel, is tried again at the next look.
        if (error || pending.returned) return void (pending.sentOn = pending.returned = undefined);
        this.#pending.delete(pending);
        pending.resolve();
      });
      pending.sentOn = channel;
    } catch (error) {
      if ((error as Error).name === "IllegalOperationError") return;
      this.#pending.delete(pending);
      pending.reject(error);
    }
  }

  /** Its queue has been deleted. A new channel declares everything again. */
  #returned({ fields, properties }: Message): void {
    for (const pending of this.#pending) {
      const same = pending.properties.messageId === properties.messageId;
      if (same && pending.key === fields.routingKey) pending.returned = true;
    }
    this.#missing.add(fields.routingKey);
    this.#reopen();
  }

  #sendWaiting(): void {
    for (const pending of this.#pending) this.#transmit(pending);
  }

  #look(): void {
    const now = performance.now();
    for (const pending of this.#pending) {
      const error = pending.giveUp(now - pending.since);
      if (!error) continue;
      this.#pending.delete(pending);
      pending.reject(error);
    }
    this.#sendWaiting();
    this.#timer = this.#pending.size > 0
      ? setTimeout(() => this.#look(), LOOK_EVERY_MS)
      : undefined;
  }
}

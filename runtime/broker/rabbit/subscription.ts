import { setImmediate } from "node:timers";
import type { Channel, Message } from "amqplib";
import { abortable, sleep } from "../../clock.ts";
import type { Consumer } from "../contract.ts";
import { closeChannel, type Link } from "./link.ts";

/** One channel's hold on the messages that it was given. */
export class Hold {
  lost = false;
  readonly #channel: Channel;
  /** In the order delivered, each with whether it is done with. */
  readonly #unacknowledged = new Map<Message, boolean>();
  #flushing = false;

  constructor(channel: Channel) {
    this.#channel = channel;
    channel.once("close", () => this.lost = true);
  }

  take(message: Message): void {
    this.#unacknowledged.set(message, false);
  }

  ack(message: Message): void {
    if (this.lost) return;
    this.#unacknowledged.set(message, true);
    if (this.#flushing) return;
    this.#flushing = true;
    setImmediate(() => this.flush());
  }

  /** One acknowledgement covers all that are done up to the oldest that is not. */
  flush(): void {
    this.#flushing = false;
    const singles: Message[] = [];
    let upTo: Message | undefined;
    let unbroken = true;
    for (const [message, done] of this.#unacknowledged) {
      if (!done) unbroken = false;
      else if (unbroken) upTo = message;
      else singles.push(message);
      if (done) this.#unacknowledged.delete(message);
    }
    try {
      if (upTo) this.#channel.ack(upTo, true);
      for (const message of singles) this.#channel.ack(message);
    } catch {
      // The channel is closing, so the messages will be delivered again.
      this.lost = true;
    }
  }

  async close(): Promise<void> {
    this.flush();
    this.lost = true;
    await closeChannel(this.#channel);
  }
}

export interface SubscribeOptions {
  queue: string;
  prefetch: number;
  /** Runs on each new channel, in case the queue has gone. */
  prepare(channel: Channel): Promise<unknown>;
  receive(message: Message, hold: Hold): void;
}

const REOPEN_MS = 250;

/** Consumes a queue, and again after a lost connection, a closed channel or a cancel. */
export function subscribe(
  link: Link,
  options: SubscribeOptions,
): Consumer & { begun: Promise<void> } {
  const closing = new AbortController();
  const { signal } = closing;
  const begun = Promise.withResolvers<void>();
  let paused = false;
  let cancel = (): void => {};

  async function serve(): Promise<void> {
    const channel = await link.channel(signal);
    const hold = new Hold(channel);
    const over = Promise.withResolvers<void>();
    channel.once("close", over.resolve);
    const consume = async (): Promise<void> => {
      await options.prepare(channel);
      await channel.prefetch(options.prefetch);
      if (paused) return;
      const { consumerTag } = await channel.consume(options.queue, (message) => {
        if (!message) return over.resolve();
        hold.take(message);
        if (!hold.lost) options.receive(message, hold);
      });
      cancel = () => void channel.cancel(consumerTag).catch(() => {});
      if (paused) cancel();
      begun.resolve();
    };
    try {
      await abortable(consume().then(() => over.promise), signal);
    } finally {
      cancel = () => {};
      await hold.close();
    }
  }

  const ended = (async () => {
    while (!signal.aborted && !paused) {
      await serve().catch(() => {});
      await sleep(REOPEN_MS, { signal }).catch(() => {});
    }
  })();
  return {
    begun: begun.promise,
    pause() {
      if (!paused) cancel();
      paused = true;
    },
    close() {
      closing.abort();
      return ended;
    },
  };
}

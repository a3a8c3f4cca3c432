import type { Channel, Message } from "amqplib";
import { abortable, sleep } from "../../clock.ts";
import { newId } from "../../ids.ts";
import { logger } from "../../log/logger.ts";
import { HEADER, numberIn, without } from "../../mailbox/headers.ts";
import { Outage } from "../../outage.ts";
import { detached } from "../../telemetry.ts";
import {
  type Broker,
  type ConsumeOptions,
  type Consumer,
  DEAD,
  type Delivery,
  type Parcel,
  type Shelf,
  shelfFor,
} from "../contract.ts";
import { Requests } from "../requests.ts";
import { CALL_TIMEOUT_MS, Calls } from "./calls.ts";
import { Link } from "./link.ts";
import { type Outgoing, Publisher } from "./publisher.ts";
import { browseQueue } from "./shelf.ts";
import { type Hold, subscribe } from "./subscription.ts";
import { delayBox, delayStep, DUE, Topology } from "./topology.ts";
import { deathOf, parcelOf, propertiesOf, returnsOf } from "./wire.ts";

export interface RabbitOptions {
  /** Names the exchange, and prefixes the queues. Default `galleon`. */
  namespace?: string;
  /** How long a publish waits for its confirm, through any outage. Default 60 s. */
  confirmTimeoutMs?: number;
}

/** A delayed parcel's destination: one mailbox, or if empty, all that want its type. */
const FOR = "x-delayed-for";
const UNTIL = "x-delayed-until";
const ADOPT_EVERY_MS = 30_000;
const log = logger("runtime.broker");

/** Mailboxes on RabbitMQ. It need not be up yet, but a refused login is `Fatal`. */
export async function rabbitBroker(url: string, options: RabbitOptions = {}): Promise<Broker> {
  // In a bundle, a lazily imported CommonJS package has only its default export.
  const { connect } = (await import("amqplib")).default;
  const broker = detached(() => new RabbitBroker(connect, new URL(url), options));
  try {
    await broker.tried;
    return broker;
  } catch (error) {
    await broker[Symbol.asyncDispose]();
    throw error;
  }
}

class RabbitBroker implements Broker {
  readonly system = "rabbitmq";
  readonly tried: Promise<unknown>;
  readonly #topology: Topology;
  readonly #outage: Outage;
  /** An alarm blocks a connection that publishes, so all else has its own. */
  readonly #outward: Link;
  readonly #inward: Link;
  readonly #publisher: Publisher;
  readonly #calls: Calls;
  readonly #confirmTimeoutMs: number;
  readonly #closing = new AbortController();
  readonly #mailboxes = new Map<string, Set<string>>();
  readonly #consumers = new Set<Consumer>();
  readonly #requests = new Requests();
  #replyQueue?: Promise<string>;
  #base?: Promise<void>;
  #chores?: Promise<void>;
  #browsing: Promise<unknown> = Promise.resolve();
  #adoptNow = (): void => {};

  constructor(connect: typeof import("amqplib").connect, url: URL, options: RabbitOptions) {
    const { namespace = "galleon", confirmTimeoutMs = 60_000 } = options;
    this.#confirmTimeoutMs = confirmTimeoutMs;
    this.#topology = new Topology(namespace);
    this.#outage = new Outage(log, "RabbitMQ", url);
    this.#inward = new Link(connect, url, `${namespace} consumes`, this.#outage);
    this.#outward = new Link(connect, url, `${namespace} publishes`, this.#outage, () => {
      const reason = this.#outward.blocked;
      if (reason) log.warn("RabbitMQ takes no messages for now: {reason}", { reason });
      else log.info("RabbitMQ takes messages again");
    });
    this.#calls = new Calls(this.#inward, this.#outage, this.#closing.signal);
    this.tried = Promise.all([this.#inward.tried, this.#outward.tried]);
    this.#publisher = new Publisher(this.#outward, this.#declareAll.bind(this));
  }

  declare(mailbox: string, types: readonly string[]): Promise<void> {
    const declared = this.#declareBase()
      .then(() =>
        this.#calls.insist((channel) => this.#topology.declareMailbox(channel, mailbox, types))
      )
      .then(() => {
        this.#mailboxes.set(mailbox, new Set([...this.#mailboxes.get(mailbox) ?? [], ...types]));
        this.#beginChores();
      });
    this.#publisher.holdFor(declared);
    return declared;
  }

  publish(parcel: Parcel, delayMs = 0): Promise<void> {
    return this.#send(parcel, "", delayMs, (waitedMs) => {
      if (waitedMs < this.#confirmTimeoutMs) return;
      if (!this.#outward.up) return this.#outage.error();
      const why = this.#outward.blocked ?? "it gave no reason";
      return new Error(
        `RabbitMQ did not confirm a message in ${this.#confirmTimeoutMs} ms: ${why}`,
      );
    });
  }

  async consume(mailbox: string, { prefetch, receive, signal }: ConsumeOptions): Promise<Consumer> {
    await abortable(this.#declareBase(), signal);
    const consumer = this.#subscribe(mailbox, prefetch, receive);
    await abortable(consumer.begun, signal).catch(async (error) => {
      await consumer.close();
      throw error;
    });
    this.#beginChores();
    return consumer;
  }

  request(parcel: Parcel, signal: AbortSignal): Promise<Uint8Array> {
    return this.#requests.await(parcel.id, async () => {
      const replyTo = await (this.#replyQueue ??= detached(() => this.#listenForReplies()));
      const headers = { ...parcel.headers, [HEADER.replyTo]: replyTo };
      await this.#send({ ...parcel, headers }, "", 0, () => signal.reason);
    }, signal);
  }

  respond({ id, headers }: Parcel, body: Uint8Array): Promise<void> {
    const correlationId = headers[HEADER.correlationId]?.toString();
    return this.#publisher.send({
      exchange: "",
      key: String(headers[HEADER.replyTo]),
      body,
      properties: { messageId: id, correlationId, contentType: "application/json" },
      giveUp: (waitedMs) => waitedMs > CALL_TIMEOUT_MS ? this.#outage.error() : undefined,
    });
  }

  browse(shelf: Shelf, visit: (delivery: Delivery) => void | Promise<void>): Promise<void> {
    // The lock keeps out other connections, but not this one.
    const mine = this.#browsing.then(async () => {
      const queue = this.#topology.queue(shelf);
      if (await this.#calls.depth(queue) === undefined) return;
      await browseQueue(
        this.#inward,
        queue,
        (message, hold) => visit(this.#delivery(shelf, message, hold)),
        AbortSignal.any([this.#closing.signal, AbortSignal.timeout(6 * CALL_TIMEOUT_MS)]),
      );
    });
    this.#browsing = mine.catch(() => {});
    return mine;
  }

  async depth(mailbox: string): Promise<number> {
    return await this.#calls.depth(this.#topology.queue(mailbox)) ?? 0;
  }

  async ping(): Promise<void> {
    await this.#calls.once(() => Promise.resolve());
    const { blocked } = this.#outward;
    if (blocked) throw new Error(`RabbitMQ takes no messages for now: ${blocked}`);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort(new Error("The broker is closed."));
    await Promise.all([...this.#consumers].map((consumer) => consumer.close()));
    this.#publisher.close();
    await Promise.all([this.#inward.close(), this.#outward.close()]);
  }

  async #declareAll(channel: Channel, missing: string[]): Promise<void> {
    await this.#topology.declareBase(channel);
    for (const [mailbox, types] of this.#mailboxes) {
      await this.#topology.declareMailbox(channel, mailbox, types);
    }
    await this.#topology.declareDelays(channel);
    // A replay or a delayed parcel may be for an actor that runs elsewhere, or no longer at all.
    for (const queue of missing) {
      const mailbox = queue.slice(this.#topology.queue("").length);
      if (!mailbox.startsWith("runtime.")) {
        await this.#topology.declareMailbox(channel, mailbox, []);
      }
    }
  }

  #declareBase(): Promise<void> {
    return this.#base ??= this.#calls.insist((channel) => this.#topology.declareBase(channel));
  }

  /** Sends a parcel to one mailbox, or if that is empty, to all that want its type. */
  #send(parcel: Parcel, to: string, delayMs: number, giveUp: Outgoing["giveUp"]): Promise<void> {
    if (delayMs > 0) {
      const headers = { ...parcel.headers, [FOR]: to, [UNTIL]: Date.now() + delayMs };
      const step = delayStep(delayMs);
      return this.#send({ ...parcel, headers }, step ? delayBox(step) : DUE, 0, giveUp);
    }
    const properties = propertiesOf(parcel);
    properties.mandatory = to !== "";
    const exchange = to ? "" : this.#topology.exchange;
    const key = to ? this.#topology.queue(to) : parcel.type;
    return this.#publisher.send({ exchange, key, body: parcel.body, properties, giveUp });
  }

  #delivery(mailbox: string, message: Message, hold: Hold): Delivery {
    const { id, type, body, headers } = parcelOf(message);
    const delivery: Delivery = {
      id,
      type,
      body,
      headers: mailbox === DEAD
        ? { ...deathOf(message, this.#topology.queue("")), ...headers }
        : headers,
      returns: returnsOf(message),
      get lost() {
        return hold.lost;
      },
      ack: () => Promise.resolve(hold.ack(message)),
      // It waits as long as it must: until the copy is confirmed, the original is safe.
      move: async (to, changes = {}) => {
        if (hold.lost) return;
        const giveUp = (): Error | undefined => hold.lost ? new Error("lost") : undefined;
        try {
          await this.#send({ ...delivery, ...changes }, to, changes.delayMs ?? 0, giveUp);
          hold.ack(message);
        } catch (error) {
          if (!hold.lost) throw error;
        }
      },
    };
    return delivery;
  }

  #subscribe(
    mailbox: string,
    prefetch: number,
    receive: (delivery: Delivery) => void,
  ): ReturnType<typeof subscribe> {
    const consumer = subscribe(this.#inward, {
      queue: this.#topology.queue(mailbox),
      prefetch,
      prepare: async (channel) => {
        const types = this.#mailboxes.get(mailbox);
        await this.#topology.declareBase(channel);
        if (types) await this.#topology.declareMailbox(channel, mailbox, types);
      },
      receive: (message, hold) => receive(this.#delivery(mailbox, message, hold)),
    });
    this.#consumers.add(consumer);
    const close = (): Promise<void> => (this.#consumers.delete(consumer), consumer.close());
    return { ...consumer, close };
  }

  async #listenForReplies(): Promise<string> {
    const queue = this.#topology.queue(`runtime.reply.${newId()}`);
    const consumer = subscribe(this.#inward, {
      queue,
      prefetch: 0,
      prepare: (channel) => channel.assertQueue(queue, { exclusive: true, durable: false }),
      receive: (message, hold) => {
        this.#requests.answer(message.properties.messageId, message.content);
        hold.ack(message);
      },
    });
    this.#consumers.add(consumer);
    await consumer.begun;
    return queue;
  }

  /** Every process with a mailbox helps to move delayed and unrouted parcels on. */
  #beginChores(): void {
    this.#adoptNow();
    this.#chores ??= detached(async () => {
      const { signal } = this.#closing;
      if (signal.aborted) return;
      this.#subscribe(DUE, 1_000, (delivery) => void this.#forward(delivery).catch(() => {}));
      while (!signal.aborted) {
        const nudge = new AbortController();
        this.#adoptNow = () => nudge.abort();
        await this.#adopt().catch(() => {});
        await sleep(ADOPT_EVERY_MS, { signal: AbortSignal.any([signal, nudge.signal]) })
          .catch(() => {});
      }
    });
  }

  async #forward(delivery: Delivery): Promise<void> {
    const to = String(delivery.headers[FOR] ?? "");
    const headers = without(delivery.headers, FOR, UNTIL);
    const delayMs = numberIn(delivery.headers, UNTIL) - Date.now();
    if (delayStep(delayMs)) return await delivery.move(to, { headers, delayMs });
    if (delayMs > 0) await sleep(delayMs, this.#closing);
    await delivery.move(to, { headers });
  }

  async #adopt(): Promise<void> {
    const wanted = new Set([...this.#mailboxes.values()].flatMap((types) => [...types]));
    // Browsing fetches a whole shelf, so one that can hold nothing for this process is left alone.
    for (const shelf of new Set([...wanted].flatMap((type) => shelfFor(type) ?? []))) {
      await this.browse(shelf, async (delivery) => {
        if (wanted.has(delivery.type)) await delivery.move("");
      });
    }
  }
}

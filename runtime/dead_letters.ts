import { z } from "zod";
import {
  type Broker,
  type Consumer,
  DEAD,
  type Delivery,
  LETTERS,
  type Parcel,
  UNROUTED,
} from "./broker/contract.ts";
import { type Clock, sleep } from "./clock.ts";
import { enterContext } from "./context.ts";
import { messageOf } from "./errors.ts";
import { deriveId, newId } from "./ids.ts";
import { redactText } from "./log/configure.ts";
import { logger } from "./log/logger.ts";
import { encode, MAX_MESSAGE_BYTES, tryDecode } from "./mailbox/envelope.ts";
import { HEADER, numberIn, without } from "./mailbox/headers.ts";
import { contextOf } from "./mailbox/open.ts";
import { message } from "./message.ts";
import { sender } from "./sender.ts";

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

export interface DeadLetters {
  /** Newest first. */
  list(options?: { limit?: number }): Promise<DeadLetter[]>;
  /** How many there are, without reading them. */
  count(): Promise<number>;
  get(id: string): Promise<DeadLetter | undefined>;
  /** Returns it to its mailbox with `replay` raised by one. False if there is no such letter. */
  replay(id: string): Promise<boolean>;
  drop(id: string): Promise<boolean>;
}

export const DeadLettered = message(
  "events.runtime.dead_letter",
  1,
  z.object({
    id: z.string().describe("The letter's id, by which it is replayed."),
    actor: z.string(),
    reason: z.string(),
    error: z.string().optional(),
    attempts: z.int(),
    message: z.looseObject({
      id: z.string(),
      type: z.string(),
      version: z.int(),
      correlation_id: z.string(),
      payload: z.unknown().optional(),
    }).optional().describe("Its envelope, if it could be read."),
  }).describe("A message went to the dead letters. It is published under that message's id."),
);

const MAX_ERROR = 1_000;
const ANNOUNCE_AGAIN_MS = 5_000;
const DEATH = [HEADER.letter, HEADER.actor, HEADER.reason, HEADER.error, HEADER.diedAt];
const log = logger("runtime.dead");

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

/** Announces each dead message and then shelves it, whether an actor or the broker buried it. */
export function announceDeaths(
  broker: Broker,
  clock: Clock,
  signal: AbortSignal,
): Promise<Consumer> {
  const { publish } = sender(broker, { clock });

  async function announce(delivery: Delivery): Promise<void> {
    const { id, actor, reason, error, attempts, type } = letterOf(delivery);
    const envelope = tryDecode(delivery.body);
    const context = contextOf(actor || "runtime", delivery, envelope);
    await enterContext(context, async () => {
      // News of a dead batch of records would be the next batch.
      if (type?.startsWith("logs.")) return;
      log.error("A message for {actor} went to the dead letters: {error}", {
        letter: id,
        actor,
        type,
        reason,
        attempts,
        error: error ?? reason,
      });
      // Or an actor that fails on these would feed itself for ever.
      if (type === DeadLettered.type) return;
      const fits = delivery.body.length < MAX_MESSAGE_BYTES / 2;
      const news = { id, actor, reason, error, attempts, message: fits ? envelope : undefined };
      await enterContext(
        fits ? context : { ...context, fields: {} },
        () => publish(DeadLettered, news, { key: id }),
      );
    });
    await delivery.move(LETTERS);
  }

  async function receive(delivery: Delivery): Promise<void> {
    while (!delivery.lost && !signal.aborted) {
      try {
        return await announce(delivery);
      } catch {
        await sleep(ANNOUNCE_AGAIN_MS, { signal, clock }).catch(() => {});
      }
    }
  }
  return broker.consume(DEAD, { prefetch: 8, receive, signal });
}

/** The dead letters of every actor on a broker, and the commands that no mailbox has taken yet. */
export function deadLetters(broker: Broker): DeadLetters {
  const each = async (
    visit: (letter: DeadLetter, delivery: Delivery) => void | Promise<void>,
  ): Promise<void> => {
    for (const shelf of [LETTERS, UNROUTED] as const) {
      await broker.browse(shelf, (delivery) => visit(letterOf(delivery), delivery));
    }
  };
  const settle = async (
    id: string,
    first: (letter: DeadLetter, delivery: Delivery) => Promise<void>,
  ): Promise<boolean> => {
    let found = false;
    // A crash while it was being shelved may have left a copy.
    await each(async (letter, delivery) => {
      if (letter.id !== id) return;
      await (found ? delivery.ack() : first(letter, delivery));
      found = true;
    });
    return found;
  };
  return {
    async list({ limit = Infinity } = {}) {
      const letters = new Map<string, DeadLetter>();
      await each((letter) => void letters.set(letter.id, letter));
      return [...letters.values()].reverse().sort((a, b) => b.at.localeCompare(a.at))
        .slice(0, limit);
    },
    count: async () => await broker.depth(LETTERS) + await broker.depth(UNROUTED),
    async get(id) {
      let found: DeadLetter | undefined;
      await each((letter) => void (letter.id === id && (found = letter)));
      return found;
    },
    replay: (id) =>
      settle(id, ({ actor, error }, delivery) => {
        if (!actor) throw new Error(`${id} cannot be replayed. ${error}`);
        return delivery.move(actor, revived(delivery));
      }),
    drop: (id) => settle(id, (_, delivery) => delivery.ack()),
  };
}

function revived({ body, headers }: Parcel): Partial<Parcel> {
  const envelope = tryDecode(body);
  const replay = Number.isInteger(envelope?.replay) ? Number(envelope?.replay) + 1 : 1;
  return {
    body: envelope ? encode({ ...envelope, replay }) : body,
    headers: {
      ...without(headers, ...DEATH, HEADER.failures, HEADER.crashes),
      [HEADER.dueAt]: Date.now(),
    },
  };
}

function letterOf({ type, headers, body }: Parcel): DeadLetter {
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

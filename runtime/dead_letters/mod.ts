import { type Broker, type Delivery, LETTERS, type Parcel, UNROUTED } from "../broker/contract.ts";
import { encode, tryDecode } from "../mailbox/envelope.ts";
import { HEADER, without } from "../mailbox/headers.ts";
import { type DeadLetter, letterOf } from "./letter.ts";

export interface DeadLetters {
  /** Newest first. */
  list(options?: { limit?: number }): Promise<DeadLetter[]>;
  /** How many there are, without reading them. */
  count(): Promise<number>;
  get(id: string): Promise<DeadLetter | undefined>;
  /** Returns it to its mailbox with `replay` raised by one. False if there is no such letter. */
  replay(id: string): Promise<boolean>;
  drop(id: string): Promise<boolean>;
  /** Each call reads every letter, so use these for many. They return the ids that were found. */
  replayAll(ids: readonly string[]): Promise<Set<string>>;
  dropAll(ids: readonly string[]): Promise<Set<string>>;
}

const DEATH = [HEADER.letter, HEADER.actor, HEADER.reason, HEADER.error, HEADER.diedAt];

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
    ids: readonly string[],
    first: (letter: DeadLetter, delivery: Delivery) => Promise<void>,
  ): Promise<Set<string>> => {
    const [wanted, found] = [new Set(ids), new Set<string>()];
    await each(async (letter, delivery) => {
      if (!wanted.has(letter.id)) return;
      // A crash while it was being shelved may have left a copy.
      await (found.has(letter.id) ? delivery.ack() : first(letter, delivery));
      found.add(letter.id);
    });
    return found;
  };
  const replayAll: DeadLetters["replayAll"] = (ids) =>
    settle(ids, ({ id, actor, error }, delivery) => {
      if (!actor) throw new Error(`${id} cannot be replayed. ${error}`);
      return delivery.move(actor, revived(delivery));
    });
  const dropAll: DeadLetters["dropAll"] = (ids) => settle(ids, (_, delivery) => delivery.ack());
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
    replay: async (id) => (await replayAll([id])).has(id),
    drop: async (id) => (await dropAll([id])).has(id),
    replayAll,
    dropAll,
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

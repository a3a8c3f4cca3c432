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

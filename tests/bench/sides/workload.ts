/** The messages that every side sends, and the check that they all came. */
import assert from "node:assert/strict";

/** How many may be unconfirmed at the sender, and how many unacknowledged at the receiver. */
export const WINDOW = 200;
const BYTES = 300;

/** Those of Galleon's own mailboxes. */
export const QUEUE_ARGUMENTS = {
  "x-queue-type": "quorum",
  "x-delivery-limit": 50,
  "x-dead-letter-exchange": "",
  "x-dead-letter-routing-key": "dead",
  "x-dead-letter-strategy": "at-least-once",
  "x-overflow": "reject-publish",
};

export interface Note {
  number: number;
  text: string;
}

const TEXT = "x".repeat(BYTES - JSON.stringify({ number: 10_000, text: "" }).length);

/** `wrapping` is how many bytes the side adds to it, so that every side's body is as large. */
export function note(number: number, wrapping = 0): Note {
  return { number, text: TEXT.slice(wrapping) };
}

/** `send` resolves when its message is confirmed. */
export async function sendAll(count: number, send: (number: number) => Promise<unknown>) {
  let next = 0;
  await Promise.all(Array.from({ length: WINDOW }, async () => {
    while (next < count) await send(next++);
  }));
}

/** `complete` resolves when each note has come once and under `id`, and rejects otherwise. */
export function tally(count: number, id: string) {
  const seen = new Uint8Array(count);
  const { promise: complete, resolve, reject } = Promise.withResolvers<void>();
  let left = count;
  return {
    id,
    complete,
    take({ number }: Note, correlationId: unknown): void {
      if (seen[number]++ !== 0 || correlationId !== id) {
        reject(new assert.AssertionError({ message: `Note ${number} is a repeat or a stray.` }));
      } else if (--left === 0) resolve();
    },
  };
}

export type Tally = ReturnType<typeof tally>;

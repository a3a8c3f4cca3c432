// Keeping under the rates that Telegram publishes for bots. It publishes none for users.
import { type Clock, sleep } from "../../../runtime/mod.ts";
import { ChatError } from "../contract.ts";

interface Rate {
  count: number;
  ms: number;
}

const OVERALL: Rate = { count: 30, ms: 1000 };
const PRIVATE: Rate = { count: 30, ms: 30_000 };
const GROUP: Rate = { count: 20, ms: 60_000 };
/** A longer wait is the caller's, who can put the message back in its mailbox. */
const SHORT_MS = 1000;

export interface Pacer {
  /** Runs `work`, which shows `count` new messages, when its turn comes. Or rejects with `wait`. */
  send<T>(chat: string, count: number, work: () => Promise<T>): Promise<T>;
  /** The same for an edit, which never waits, and leaves half of each rate to the sends. */
  edit<T>(chat: string, work: () => Promise<T>): Promise<T>;
}

export const unpaced: Pacer = {
  send: (_chat, _count, work) => work(),
  edit: (_chat, work) => work(),
};

export function pacer(clock: Clock): Pacer {
  /** When each recent message stops counting, by chat and for "all". */
  const recent = new Map<string, number[]>();
  /** When each wait that Telegram has ordered ends, by chat and for "edits". */
  const ordered = new Map<string, number>();
  let tidied = clock.now();

  const ratesOf = (chat: string): [string, Rate][] => [
    ["all", OVERALL],
    [chat, chat.startsWith("user:") ? PRIVATE : GROUP],
  ];
  const orderedWait = (key: string): number => (ordered.get(key) ?? 0) - clock.now();

  function waitFor(chat: string, count: number, share: number): number {
    const waits = ratesOf(chat).map(([key, rate]) => {
      const inTheWay = recent.get(key)?.at(count - 1 - rate.count * share);
      return (inTheWay ?? 0) - clock.now();
    });
    return Math.max(orderedWait(chat), ...waits);
  }

  function book(chat: string, count: number): void {
    const now = clock.now();
    for (const [key, rate] of ratesOf(chat)) {
      const ends = [...recent.get(key) ?? [], ...Array(count).fill(now + rate.ms)];
      recent.set(key, ends.slice(-rate.count));
    }
    if (now - tidied < GROUP.ms) return;
    tidied = now;
    for (const [key, ends] of recent) if (ends.at(-1)! <= now) recent.delete(key);
    for (const [key, end] of ordered) if (end <= now) ordered.delete(key);
  }

  async function obeying<T>(key: string, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (error instanceof ChatError && error.retryAfterMs) {
        ordered.set(key, clock.now() + error.retryAfterMs);
      }
      throw error;
    }
  }

  const later = (retryAfterMs: number): ChatError =>
    new ChatError("wait", "It is too soon to send more to this chat.", { retryAfterMs });

  return {
    async send(chat, count, work) {
      const latest = clock.now() + SHORT_MS;
      for (let wait; (wait = waitFor(chat, count, 1)) > 0;) {
        if (clock.now() + wait > latest) throw later(wait);
        await sleep(wait, { clock });
      }
      book(chat, count);
      return obeying(chat, work);
    },
    edit(chat, work) {
      const wait = Math.max(orderedWait("edits"), waitFor(chat, 1, 0.5));
      if (wait > 0) return Promise.reject(later(wait));
      book(chat, 1);
      return obeying("edits", work);
    },
  };
}

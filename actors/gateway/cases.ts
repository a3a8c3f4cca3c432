import { z } from "zod";
import { type Store, table } from "../../runtime/mod.ts";
import { Ticket } from "../messages/chat.ts";
import { type Case, caseId, slotOf } from "./ids.ts";

const Ended = z.array(z.object({ item: Ticket.shape.item, ok: z.boolean() }));
type Item = Ticket["item"];

const KEEP = { ttlMs: 7 * 86_400_000 };

/**
 * What has been answered. It saves repeated uploads and log records, and tells when a request is
 * over. It is the chat, not this, that keeps an answer from appearing twice.
 */
export interface Cases {
  /** A command that is heard twice keeps its time, or `.cancel` could take a later request. */
  firstHeard(correlationId: string, now: number): Promise<number>;
  isAnswered(at: Case): Promise<boolean>;
  /** Whether every item of the request has ended. */
  isOver(at: Case): Promise<boolean>;
  /** Notes that an item has ended. Returns how the request went, if that was its last. */
  end(at: Case, ok: boolean): Promise<{ ok: boolean } | undefined>;
  /** Runs `send` unless it has succeeded before, so that a wait between parts loses no ground. */
  once(sendId: string, send: () => Promise<unknown>): Promise<void>;
}

export function cases(disk: Store): Cases {
  const heard = table(disk, "heard", 1, z.number());
  const ended = table(disk, "ended", 1, Ended);
  const sent = table(disk, "sent", 1, z.literal(true));
  const itemsOf = async (at: Case): Promise<Item[]> =>
    (await ended.get(caseId(at)) ?? []).map(({ item }) => item);

  return {
    firstHeard: async (id, now) => (await heard.update(id, (first = now) => first, KEEP)).after!,
    isAnswered: async (at) => (await itemsOf(at)).map(slotOf).includes(slotOf(at.request.item)),
    isOver: async (at) => covers(await itemsOf(at)),
    async end(at, ok) {
      const { item } = at.request;
      const { after = [] } = await ended.update(caseId(at), (list = []) => {
        const known = list.some((one) => one.item.join() === item.join());
        return known ? list : [...list, { item, ok }];
      }, KEEP);
      if (covers(after.map(({ item }) => item))) return { ok: after.every(({ ok }) => ok) };
    },
    async once(sendId, send) {
      if (await sent.get(sendId)) return;
      await send();
      await sent.set(sendId, true, KEEP);
    },
  };
}

/** Whether these paths leave no item of the request unanswered. */
export function covers(items: readonly Item[]): boolean {
  if (items.length === 0) return false;
  if (items.some((item) => item.length === 0)) return true;
  const [[[, count]]] = items;
  const branches = [...Map.groupBy(items, ([[index]]) => index).values()];
  return branches.length >= count &&
    branches.every((branch) => covers(branch.map((item) => item.slice(1))));
}

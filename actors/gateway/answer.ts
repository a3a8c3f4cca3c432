import { deriveId } from "../../runtime/internal.ts";
import { type Handling, logger, type Payload } from "../../runtime/mod.ts";
import type { Reply } from "../messages/chat.ts";
import { type About, nameOf } from "./delivery/details.ts";
import type { Desk } from "./desk.ts";
import { isFault } from "./faults.ts";
import { paginate } from "./format.ts";
import { answerId, type Case, caseOf } from "./ids.ts";

/** The dashboard and `trace` read this logger's records: one for each final answer. */
const answers = logger("gateway.answer");
const log = logger("gateway.reply");

/** A little under Telegram's 4,096, to leave room for a reference and the adapter's mark. */
const PAGE_LENGTH = 4000;

export type Outcome =
  | { outcome: "ok"; cached?: boolean; via?: string }
  | { outcome: "failed"; reason: string; text?: string };

/**
 * Gives an item its final answer, unless it has one. `send` returns nothing if the item is to be
 * answered later. Every step may be repeated.
 */
export async function answer(
  desk: Desk,
  at: Case,
  send: () => Promise<Outcome | undefined>,
): Promise<void> {
  // What comes second is not shown, so it does not count against the request either.
  if (await desk.cases.isAnswered(at)) return await endItem(desk, at, true);
  const result = await send().catch((error): Outcome => {
    if (!isFault(error, "forbidden")) throw error;
    return { outcome: "failed", reason: "forbidden", text: error.message };
  });
  if (!result) return;
  const { requested_at, sender, item } = at.request;
  answers.info(result.outcome === "ok" ? "Answered" : "Answered with a failure: {reason}", {
    cached: false,
    ...result,
    item: item.map(([index]) => index + 1).join(".") || undefined,
    user_id: sender.id,
    duration_ms: Math.max(0, desk.life.clock.now() - requested_at),
  });
  await endItem(desk, at, result.outcome === "ok");
}

/** Notes that an item has ended, and tidies up after the request's last. */
export async function endItem(desk: Desk, at: Case, ok: boolean): Promise<void> {
  const over = await desk.cases.end(at, ok);
  if (!over) return;
  desk.session.tally?.closed(at.request.address, over.ok);
  await desk.statuses.remove(at);
}

/** Sends a text of any length. */
export async function say(
  { session, cases }: Desk,
  at: Case,
  text: string,
  { idOf = (page: number) => answerId(at, page), ending = "" } = {},
): Promise<void> {
  const pages = paginate(text, PAGE_LENGTH);
  for (const [index, page] of pages.entries()) {
    const send = (words: string): Promise<unknown> =>
      session.sendText(at.request.address, words, idOf(index));
    if (index === pages.length - 1) await send(page + ending);
    else await cases.once(idOf(index), () => send(page));
  }
}

/** Says what went wrong, with the reference that finds its logs, in the place of part `part`. */
export async function sayFailure(
  desk: Desk,
  at: Case,
  { reason, text, about }: { reason: string; text: string; about?: About },
  part = 0,
): Promise<Outcome> {
  const { item, address } = at.request;
  const isOneOfMany = item.length > 1 || item.some(([, count]) => count > 1) ||
    desk.session.isAmbiguous?.(address);
  await say(desk, at, about && isOneOfMany ? `${text} ${nameOf(about)}` : text, {
    idOf: (page) => answerId(at, part + page),
    ending: ` (ref ${at.correlationId.slice(0, 8)})`,
  });
  return { outcome: "failed", reason, text };
}

export async function reply(
  desk: Desk,
  { message }: Handling<Payload<typeof Reply>>,
): Promise<void> {
  const { request, text, final } = message.payload;
  const at = caseOf(request, message);
  if (final === "failed") {
    return await answer(desk, at, () => sayFailure(desk, at, { reason: "refused", text }));
  }
  if (final === "ok") {
    return await answer(desk, at, () => say(desk, at, text).then(() => ({ outcome: "ok" })));
  }
  try {
    await say(desk, at, text, { idOf: (page) => deriveId(message.id, "reply", page, at.replay) });
  } catch (error) {
    if (!isFault(error, "forbidden")) throw error;
    log.warn("The chat does not allow a reply", { error });
  }
}

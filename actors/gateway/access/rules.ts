import { z } from "zod";
import { type Change, Stamp } from "../../messages/access.ts";

const Term = z.object({ stamp: Stamp, until: z.number().optional() });
type Term = z.infer<typeof Term>;

/**
 * The newest command of each kind for one user or chat. What is in force is worked out from their
 * stamps, so commands may arrive in any order and any number of times.
 */
export const Entry = z.object({
  label: z.string().optional(),
  grant: Term.optional(),
  ban: Term.optional(),
  revoke: Term.optional(),
});
export type Entry = z.infer<typeof Entry>;

/** The rule that decides for a sender in a chat, and when it ends. */
export interface Standing {
  rule: "owner" | "hammered" | "smitten" | "blessed" | "graced" | "stranger";
  allowed: boolean;
  until?: number;
}

function compare(a: Term, b: Term | undefined): number {
  return b ? a.stamp.date - b.stamp.date || a.stamp.message - b.stamp.message : 1;
}

/** Returns `entry` itself if it holds this command already, or a newer one of its kind. */
export function apply(entry: Entry | undefined, change: Change): Entry {
  const { action, stamp, until, label = entry?.label } = change;
  const term = { stamp, until };
  return entry && compare(term, entry[action]) <= 0 ? entry : { ...entry, label, [action]: term };
}

/** Whether a later command has replaced or lifted this one. */
export function isOvertaken(entry: Entry, change: Change): boolean {
  return [entry.grant, entry.ban, entry.revoke].some((term) => term && compare(change, term) < 0);
}

/** A grant lifts an older ban. A ban only covers a grant, which counts again when the ban ends. */
export function inForce(entry: Entry | undefined, now: number): { grant?: Term; ban?: Term } {
  const { grant, ban, revoke } = entry ?? {};
  const live = (term: Term | undefined): Term | undefined =>
    term && compare(term, revoke) > 0 && (term.until ?? Infinity) > now ? term : undefined;
  return { grant: live(grant), ban: ban && compare(ban, grant) >= 0 ? live(ban) : undefined };
}

/** For a sender who is not an owner. The first rule that applies wins. */
export function decide(entries: { user?: Entry; chat?: Entry }, now: number): Standing {
  const [user, chat] = [inForce(entries.user, now), inForce(entries.chat, now)];
  if (user.ban) return { rule: "hammered", allowed: false, until: user.ban.until };
  if (chat.ban) return { rule: "smitten", allowed: false, until: chat.ban.until };
  if (user.grant) return { rule: "blessed", allowed: true, until: user.grant.until };
  if (chat.grant) return { rule: "graced", allowed: true, until: chat.grant.until };
  return { rule: "stranger", allowed: false };
}

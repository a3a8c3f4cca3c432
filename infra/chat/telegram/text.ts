import { defuse } from "../prefix.ts";

export const TEXT_LENGTH = 4096;
export const CAPTION_LENGTH = 1024;

// A user's account obeys no slash, but a bot in the same chat would.
const PREFIXES = [".", "/"];

/** A text that reads as no command, cut between characters to `limit` UTF-16 units. */
export function presentable(text: string, limit: number): string {
  const safe = defuse(text.toWellFormed(), PREFIXES);
  if (safe.length <= limit) return safe;
  const firstLost = new Intl.Segmenter().segment(safe).containing(limit - 1)!;
  return `${safe.slice(0, firstLost.index)}…`;
}

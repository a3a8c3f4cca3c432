import type { Entry, Listing, Wanted } from "../messages/downloads.ts";

/** Picks the entries that were asked for, or says what is wrong. */
export function chooseEntries(
  { entries: listed, count }: { entries: Entry[]; count?: number },
  { kind, entries }: Pick<Wanted, "kind" | "entries">,
  limit: number,
): Listing | { reason: string; text: string } {
  if (listed.length === 0) return { reason: "empty-playlist", text: "That playlist is empty." };
  const known = Math.max(count ?? 0, listed.length);
  const size = count === undefined && listed.length > limit
    ? `at least ${known} items`
    : `${known} ${known === 1 ? "item" : "items"}`;

  if (entries === undefined) {
    const command = kind === "video" ? ".vdl" : ".adl";
    const range = `1..${Math.min(known, limit, 10)}`;
    const choose = known > limit ? `choose up to ${limit} of them` : "say which you want";
    return {
      reason: "playlist",
      text: `That is a playlist of ${size}, so ${choose}, as in ` +
        `"${command} <link> ${range}" or "${command} <link> all".`,
    };
  }
  const { first, last } = entries === "all" ? { first: 1, last: known } : entries;
  const chosen = listed.slice(first - 1, Math.min(last, first - 1 + limit));
  if (chosen.length === 0) {
    const text = first > known
      ? `That playlist has ${size}, so there is no item ${first}.`
      : `I can reach only the first ${listed.length} items of that playlist.`;
    return { reason: "past-the-end", text };
  }
  const end = first + chosen.length - 1;
  if (end === last) return { entries: chosen };
  const why = end < known ? ` and I take ${limit} at a time` : "";
  return {
    entries: chosen,
    note: `That playlist has ${size}${why}, so here are ${first}..${end}.`,
  };
}

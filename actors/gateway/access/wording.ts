import type { Change } from "../../messages/access.ts";
import { formatTime } from "../format.ts";
import type { AccessBook } from "./book.ts";
import { inForce, type Standing } from "./rules.ts";

const STATES = {
  user: { grant: "blessed", ban: "hammered" },
  chat: { grant: "graced", ban: "smitten" },
};

function term(until: number | undefined): string {
  return until === undefined ? "with no expiry" : `until ${formatTime(until)}`;
}

export function confirm({ action, scope, id, label, until }: Change, here: string): string {
  if (scope === "user") {
    const who = label ?? `User ${id}`;
    if (action === "revoke") return `${who} now has no grant and no ban.`;
    return action === "grant"
      ? `${who} is blessed, and may use the bot in any chat, ${term(until)}.`
      : `${who} is hammered, and is banned everywhere, ${term(until)}.`;
  }
  const where = id === here ? "This chat" : label ?? `The chat ${id}`;
  if (action === "revoke") return `${where} now has no grant and no ban.`;
  return action === "grant"
    ? `${where} is graced, and everyone in it may use the bot, ${term(until)}.`
    : `${where} is smitten, and everyone in it is banned, ${term(until)}.`;
}

export function tellStanding({ rule, until }: Standing): string {
  return {
    owner: "You are blessed as an owner, and may use the bot here and everywhere, with no expiry.",
    hammered: `You are banned, and may not use the bot anywhere, ${term(until)}.`,
    smitten: `You are banned with all of this chat, and may not use the bot here, ${term(until)}.`,
    blessed: `You are blessed, and may use the bot here, ${term(until)}.`,
    graced: `You are unmolested, and may use the bot here, ${term(until)}.`,
    stranger: "You are unmolested, and may not use the bot here.",
  }[rule];
}

export function listAccess(
  entries: Awaited<ReturnType<AccessBook["entries"]>>,
  now: number,
): string {
  const lines = entries.flatMap(({ scope, id, entry }) => {
    const terms = inForce(entry, now);
    const name = `${scope === "user" ? "User" : "Chat"} ${id}`;
    return (["ban", "grant"] as const).flatMap((kind) => {
      const held = terms[kind];
      const known = entry.label ? ` (${entry.label})` : "";
      return held ? `${name}${known}: ${STATES[scope][kind]}, ${term(held.until)}` : [];
    });
  });
  return lines.sort().join("\n") || "There are no grants or bans, so only owners may use the bot.";
}

import type { ChatSession, Incoming } from "../../../infra/chat/contract.ts";
import type { Change } from "../../messages/access.ts";
import { lookUp } from "../faults.ts";
import { readDuration } from "./duration.ts";

interface Form {
  action: Change["action"];
  /** Absent if it takes either. */
  scope?: Change["scope"];
  /** Absent if it takes no duration. */
  defaultMs?: number;
}

export const FORMS: ReadonlyMap<string, Form> = new Map<string, Form>([
  ["grace", { action: "grant", scope: "chat", defaultMs: Infinity }],
  ["bless", { action: "grant", scope: "user", defaultMs: 30 * 86_400_000 }],
  ["hammer", { action: "ban", scope: "user", defaultMs: 3_600_000 }],
  ["smite", { action: "ban", scope: "chat" }],
  ["revoke", { action: "revoke" }],
]);

const EXAMPLES = "90m, 1h30m, 2 weeks, 30d or forever";

type Target = Pick<Change, "scope" | "id" | "label">;
type Problem = { problem: string };
/** As typed: a name that has yet to be looked up, or an id. */
type Named = { name: string } | Target;
type Directory = Pick<ChatSession, "resolve" | "botName">;

/** Reads an access command. `text` is what follows its name, and ends where the message does. */
export async function readChange(
  form: Form,
  text: string,
  message: Incoming,
  directory: Directory,
): Promise<Change | Problem> {
  const { named, rest } = takeName(form, text, message);
  if (rest && form.defaultMs === undefined) {
    return { problem: "That command has no expiry, and takes at most one @name or id." };
  }
  const ms = rest ? readDuration(rest) : form.defaultMs ?? Infinity;
  if (ms === undefined) {
    const who = form.scope === "user" ? "one @name or id, and then " : "";
    return { problem: `I can't read that, so give ${who}a time such as ${EXAMPLES}.` };
  }
  const target = await findTarget(form, named, message, directory);
  if ("problem" in target) return target;
  const stamp = { date: message.date, message: Number(message.address.message) };
  const until = ms === Infinity ? undefined : message.date + ms;
  return { action: form.action, ...target, stamp, until };
}

function takeName(
  { scope }: Form,
  text: string,
  message: Incoming,
): { named?: Named; rest: string } {
  const start = message.text.length - text.length;
  const mention = message.mentions.find(({ offset }) => offset >= start);
  if (mention) {
    const at = mention.offset - start;
    const rest = `${text.slice(0, at)} ${text.slice(at + mention.length)}`.trim();
    return { named: { scope: "user", id: mention.user }, rest };
  }
  // A short number is a time without its unit, the more so when a reply already names the user.
  const shortestId = scope === "chat" ? Infinity : message.replied ? 7 : 5;
  const words = text.split(/\s+/).filter(Boolean);
  for (const [index, word] of words.entries()) {
    const named = nameIn(word.replace(/[,:]$/, ""), shortestId);
    if (named) return { named, rest: words.toSpliced(index, 1).join(" ") };
  }
  return { rest: words.join(" ") };
}

function nameIn(word: string, shortestId: number): Named | undefined {
  const name = /^(?:@|(?:https?:\/\/)?t\.me\/)([a-z]\w{0,63})$/i.exec(word)?.[1];
  if (name) return { name: `@${name}` };
  if (/^(user|group|channel):\d{1,19}$/.test(word)) return { scope: "chat", id: word };
  // Other Telegram programs write a channel as -100 and its id, and a group as its negative.
  const [, channel, group] = /^-(?:100(\d{10,16})|([1-9]\d{3,11}))$/.exec(word) ?? [];
  if (channel) return { scope: "chat", id: `channel:${BigInt(channel)}` };
  if (group) return { scope: "chat", id: `group:${group}` };
  const isId = /^[1-9]\d{0,18}$/.test(word) && word.length >= shortestId;
  return isId ? { scope: "user", id: word } : undefined;
}

async function findTarget(
  { scope }: Form,
  named: Named | undefined,
  message: Incoming,
  directory: Directory,
): Promise<Target | Problem> {
  // A bot has no Saved Messages, so its owner's private chat with it stands in.
  const atHome = message.place === "saved" ||
    message.place === "private" && directory.botName !== undefined;
  if (!named) {
    if (scope !== "chat" && message.replied) {
      const replied = await lookUp(message.replied);
      // In reply to a confirmation, `.revoke` would seem to undo it, and would not.
      if (replied?.fromSelf) {
        return {
          problem: "That message is not a guest's, so give a @name, or do not reply to it.",
        };
      }
      if (replied) return { scope: "user", id: replied.sender };
      return { problem: "I can't see who wrote that message, so give their @name or id." };
    }
    if (scope === "user") {
      return { problem: "Say who, with a @name, a mention or an id, or by replying to them." };
    }
    if (atHome) return { problem: "Nobody else writes here, so give a @name or an id." };
    return { scope: "chat", id: message.address.chat };
  }

  const target = "name" in named ? await resolve(named.name, directory) : named;
  if ("problem" in target) return target;
  if (scope === "chat" && target.scope === "user") {
    return { problem: "That is a user and not a chat, so use bless or hammer." };
  }
  if (scope === "user" && target.scope === "chat") {
    return { problem: "That is a chat and not a user, so use grace or smite." };
  }
  if (target.scope === "chat" && !atHome) {
    const home = directory.botName ? "your private chat with me" : "Saved Messages";
    return { problem: `Another chat can be named only from ${home}.` };
  }
  return target;
}

async function resolve(label: string, directory: Directory): Promise<Target | Problem> {
  const found = await lookUp(() => directory.resolve(label));
  if (!found) return { problem: `I can't find ${label}, so check the spelling or give an id.` };
  return found.user === undefined
    ? { scope: "chat", id: found.chat, label }
    : { scope: "user", id: found.user, label };
}

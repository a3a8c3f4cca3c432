import type { ChatSession } from "../../infra/chat/contract.ts";

/** A name in lower case, and all that follows it. */
export interface Typed {
  name: string;
  text: string;
}

/** What has the shape of a command. Whether anyone serves it is another matter. */
export function parseCommand(
  message: string,
  { prefixes, botName }: Pick<ChatSession, "prefixes" | "botName">,
): Typed | undefined {
  const prefix = prefixes.find((one) => message.startsWith(one));
  if (prefix === undefined) return;
  const body = message.slice(prefix.length);
  const [head, name, bot] = /^([a-z][a-z0-9_]*)(?:@(\w+))?(?:\s+|$)/i.exec(body) ?? [];
  if (head === undefined) return;
  if (bot !== undefined && bot.toLowerCase() !== botName?.toLowerCase()) return;
  return { name: name.toLowerCase(), text: body.slice(head.length) };
}

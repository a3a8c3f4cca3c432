import { findLinks } from "../../media/links/find.ts";

export const GREETING =
  "This terminal is the chat. Type .vdl LINK, .adl LINK or .help. Ctrl-D ends it.";

const MOST_NAMED = 5;
const LONGEST_NAME = 200;

/**
 * What to tell a person about a line that was no command. Lines that nobody typed may be comments,
 * so those get a hint only if they look like an attempt.
 */
export function hintFor(line: string, typed: boolean): string | undefined {
  const [, mark, name = ""] = /^([./!]?)([a-z]\w{0,31})(?:\s|$)/i.exec(line) ?? [];
  if (typed && /^[./!:]?(exit|quit|q|bye)$/i.test(line)) return "Ctrl-D ends this chat.";
  if (mark === ".") return `There is no command .${name} here. Type .help to list them.`;
  const known = /^([av]dl|help|queue|cancel)$/i.test(name);
  if (mark || known) return `A command begins with a dot, as in .${known ? name : "help"}`;
  if (findLinks(line.split(/\s/, 1)[0]).length > 0) {
    return "To download a link, put .vdl before it, or .adl for its audio.";
  }
  if (typed && line) return "That is not a command. Type .help to list them.";
}

/** Names what an earlier run left. */
export function resuming(commands: readonly string[]): string[] {
  const named = commands.slice(0, MOST_NAMED).map((text) =>
    `Resuming ${text.length > LONGEST_NAME ? `${text.slice(0, LONGEST_NAME)}…` : text}`
  );
  const more = commands.length - named.length;
  return more > 0 ? [...named, `and ${more} more.`] : named;
}

export function finishing(count: number): string {
  return `Finishing ${requests(count)} first. Ctrl-C leaves that for the next start.`;
}

export function leaving(count: number): string {
  return `Stopped with ${requests(count)} unfinished, which the next start resumes.`;
}

function requests(count: number): string {
  return count === 1 ? "1 request" : `${count} requests`;
}

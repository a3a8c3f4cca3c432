import { scan, webLink } from "./find.ts";
import { nearMiss, type Options, type Problem, readOptions } from "./options.ts";
import { playlistOf } from "./sites.ts";

export interface Command {
  kind: "video" | "audio";
  /** All that follows the command's name. */
  text: string;
  /** Links that are hidden behind its words. */
  links?: readonly string[];
  /** The links of the message that it replies to. They count if it has none of its own. */
  repliedLinks?: readonly string[];
}

export type Item = Options & { kind: Command["kind"]; url: string };

/** What may follow each command's name. */
export const USAGE = {
  video: "<link> [720p|best] [1:05-1:30] [1..10|all] [fresh] [link]",
  audio: "<link> [1:05-1:30] [1..10|all] [fresh] [link]",
} as const;

/** A path, a flag or another scheme: meant as the thing to fetch, and not prose. */
const TARGET = /^(?:--?[a-z]|[/~\\]|[a-z][a-z\d+]*:\S)/i;

/**
 * Reads `.vdl` or `.adl`. Options belong to the links that stand just before them, and options
 * before any link belong to all.
 */
export function parseRequest(
  { kind, text, links = [], repliedLinks = [] }: Command,
  { maxLinks, maxEntries }: { maxLinks: number; maxEntries: number },
): { wanted: Item[] } | Problem {
  const groups = group(text);
  const [lead] = groups;
  const hidden = webLinks(links);
  // A lone word with a link behind it is that link's label, whatever it says.
  if (hidden.length > 0 && groups.length === 1 && lead.words.length === 1) lead.words = [];
  groups.at(-1)!.urls.push(...hidden);
  const ownLinks = groups.some(({ urls }) => urls.length > 0);
  if (!ownLinks && !lead.words.some((word) => TARGET.test(word))) {
    lead.urls = webLinks(repliedLinks);
  }

  if (groups.every(({ urls }) => urls.length === 0)) return nothingToFetch(kind, lead.words);

  const wanted = new Map<string, Item>();
  let common: Options | undefined;
  for (const { urls, words } of groups) {
    const slip = urls.length > 0 && words.length === 1 ? nearMiss(words[0], kind) : undefined;
    const read = slip ?? readOptions(words, maxEntries);
    if ("problem" in read) return read;
    common ??= read.options;
    for (const url of urls) {
      const one = item(kind, url, { ...common, ...read.options });
      wanted.set(JSON.stringify(one), one);
    }
  }
  if (wanted.size <= maxLinks) return { wanted: [...wanted.values()] };
  const problem = `That is ${wanted.size} links, and I take up to ${maxLinks} in one message.`;
  return { reason: "too-many", problem };
}

/** Each run of links with the words that follow it. The first group is what precedes any link. */
function group(text: string): { urls: string[]; words: string[] }[] {
  const groups = [{ urls: [] as string[], words: [] as string[] }];
  for (const { word, link } of scan(text)) {
    const last = groups.at(-1)!;
    if (!link) last.words.push(word);
    else if (last.urls.length > 0 && last.words.every((one) => /^(and|\W+)$/i.test(one))) {
      last.urls.push(link);
      last.words = [];
    } else groups.push({ urls: [link], words: [] });
  }
  return groups;
}

function item(kind: Command["kind"], url: string, options: Options): Item {
  if (kind === "audio") delete options.height;
  if (options.clip?.start === 0 && options.clip.end === undefined) delete options.clip;
  return { kind, url: options.entries && playlistOf(url) || url, ...options };
}

function webLinks(links: readonly string[]): string[] {
  return links.flatMap((link) => webLink(link)?.href ?? []);
}

function nothingToFetch(kind: Command["kind"], words: string[]): Problem {
  const read = readOptions(words, Infinity);
  if ("prose" in read && read.prose) {
    const problem = "That is not a web link: I need one that begins with http:// or https://.";
    return { reason: "not-a-link", problem };
  }
  const name = kind === "video" ? "vdl" : "adl";
  return { reason: "usage", problem: `Usage: .${name} ${USAGE[kind]}, or as a reply to a link.` };
}

/** What never belongs to a link: space, invisible marks, quotes, and CJK punctuation. */
const BREAK =
  /[\s\p{Cc}\u200B\u200E\u200F\u202A-\u202E\u2060-\u2069<>"`“”«»。，、！？；（）「」【】]+/u;
const HOST = String
  .raw`(?:(?:[a-z\d-]{1,63}\.){1,8}[a-z]{2,24}|\d{1,3}(?:\.\d{1,3}){3})(?::\d{1,5})?`;
/** Where one link ends and the next begins with no space: in a list, or in Markdown. */
const JOINT = new RegExp(String.raw`(?:[,;]|\]\()(?=https?://)|\]\((?=${HOST}/)`, "i");
/** A comma may be part of a link, so only between two with no scheme is it taken for a list's. */
const BARE_JOINT = new RegExp(`[,;](?=${HOST}/)`, "i");
/** With no scheme, it takes a path to tell a link from two words and a full stop. */
const BARE = new RegExp(`^${HOST}/.`, "i");
const TRAILING = /[.,:;!?'’*|…\u200D\uFE0F\p{Extended_Pictographic}\p{Emoji_Modifier}]/u;
const OPENERS = new Map([[")", "("], ["]", "["], ["}", "{"]]);

/** A message's words, in order. `link` is set on those that hold one. */
export function scan(text: string): { word: string; link?: string }[] {
  return text.split(BREAK).flatMap((word) => word.split(JOINT))
    .flatMap((word) => BARE.test(word) ? word.split(BARE_JOINT) : word).filter(Boolean)
    .map((word) => ({ word, link: linkIn(word) }));
}

/** The web links in a text, in order and once each. One with no scheme is read as `https://`. */
export function findLinks(text: string): string[] {
  return [...new Set(scan(text).flatMap(({ link }) => link ?? []))];
}

/**
 * A whole text as a web link, spelled as a browser would send it. yt-dlp matches patterns against
 * raw text, so it must not be given a `/b/../a` that the key takes for `/a`.
 */
export function webLink(text: string): URL | undefined {
  const url = URL.parse(BARE.test(text) ? `https://${text}` : text);
  return url && /^https?:$/.test(url.protocol) ? url : undefined;
}

function linkIn(word: string): string | undefined {
  const opened = word.replace(/^[([{'‘*|]+/, "");
  const start = BARE.test(opened) ? 0 : opened.search(/https?:\/\//i);
  return start < 0 ? undefined : webLink(trimEnd(opened.slice(start)))?.href;
}

/** Drops the sentence's punctuation, and any bracket that the link did not open. */
function trimEnd(text: string): string {
  const characters = [...text];
  const counts = new Map<string, number>();
  const count = (character: string): number => counts.get(character) ?? 0;
  for (const character of characters) counts.set(character, count(character) + 1);
  while (characters.length > 0) {
    const last = characters.at(-1)!;
    const opener = OPENERS.get(last);
    if (opener ? count(last) <= count(opener) : !TRAILING.test(last)) break;
    counts.set(last, count(last) - 1);
    characters.pop();
  }
  return characters.join("");
}

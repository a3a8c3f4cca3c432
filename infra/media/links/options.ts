import type { Clip } from "../converter.ts";
import { type Height, HEIGHT_CHOICES, heightNamed } from "./heights.ts";

export interface Options {
  height?: Height;
  clip?: Clip;
  entries?: { first: number; last: number } | "all";
  fresh?: boolean;
  link?: boolean;
}

export interface Problem {
  /** `usage` is a command with nothing to act on. */
  reason: "usage" | "not-a-link" | "too-many" | "bad-option";
  /** One plain sentence for the requester. */
  problem: string;
}

/** Options that are everyday words too. */
const KEYWORDS = new Map<string, Options>([
  ["best", { height: "best" }],
  ["4k", { height: 2160 }],
  ["8k", { height: 4320 }],
  ["all", { entries: "all" }],
  ["fresh", { fresh: true }],
  ["link", { link: true }],
]);
const PLURALS: Record<string, string> = { height: "heights", clip: "clips", entries: "ranges" };
const LONGEST_OPTION = 40;

const NUMBER = String.raw`\d+(?:\.\d+)?`;
const CLOCK = new RegExp(String.raw`^(?:\d+:){0,2}${NUMBER}$`);
const [H, M, S] = ["h(?:rs?|ours?)?", "m(?:in(?:ute)?s?)?", "s(?:ec(?:ond)?s?)?"];
const UNITS = new RegExp(
  `^(?=.)(?:(${NUMBER})${H})?(?:(${NUMBER})${M})?(?:(${NUMBER})(?:${S})?)?$`,
);
/** In `1-2min` the unit is that of both numbers. */
const SHARED_UNIT = new RegExp(`^(${NUMBER})-(${NUMBER})(${H}|${M}|${S})$`);

/** Reads a run of words. `prose` says whether any of them was not an option. */
export function readOptions(
  typed: readonly string[],
  maxEntries: number,
): { options: Options; prose: boolean } | Problem {
  const meaning = (word: string): Options | Problem | undefined =>
    KEYWORDS.get(word) ?? readWord(word, maxEntries);
  // A comma parts options, as in `720p,fresh`, but may also be a number's own.
  const parted = typed.flatMap((word) => {
    const pieces = word.split(",").map(tidy);
    return pieces.every(meaning) ? pieces : tidy(word);
  });
  const words = joinRanges(parted).filter((word) => /[\p{L}\p{N}]/u.test(word));
  const read = words.map(meaning);
  const prose = read.includes(undefined);
  const options: Options = {};
  for (const [index, one] of read.entries()) {
    if (!one || (prose && KEYWORDS.has(words[index]))) continue;
    if ("problem" in one) return one;
    const [[name, value]] = Object.entries(one);
    const earlier = options[name as keyof Options];
    if (earlier && JSON.stringify(earlier) !== JSON.stringify(value)) {
      return bad(`That names two ${PLURALS[name]} for one link, and I can take only one.`);
    }
    Object.assign(options, one);
  }
  return { options, prose };
}

/** What a word was probably meant to be, if it is all that follows a link and nearly an option. */
export function nearMiss(typed: string, kind: "video" | "audio"): Problem | undefined {
  const word = tidy(typed);
  if (kind === "video" && heightNamed(`${word}p`)) return bad(`For that height, write ${word}p.`);
  // A bare number, or `90s`, is as likely to be talk.
  if (!/\d[:hm]/.test(word) || !seconds(word)) return undefined;
  return bad(`A clip needs a dash: ${word}- starts there, and 0-${word} ends there.`);
}

/** Undoes what a phone's keyboard and a sentence do to a word. */
function tidy(word: string): string {
  if (word.length > LONGEST_OPTION) return "prose";
  const plain = word.normalize("NFKC").toLowerCase().replace(/[‐-―−→]/g, "-").replace("...", "..");
  return word === ".." ? word : plain.replace(/^[([]+|[.,;!?)\]]+$/g, "");
}

/** Makes one word of `1:05 - 1:30`, `1:05- 1:30`, `1:05 to 1:30`, `1-2 min` and `1 .. 10`. */
function joinRanges(words: readonly string[]): string[] {
  const joined: string[] = [];
  const isTime = (word = ""): boolean => seconds(word) !== undefined;
  for (let at = 0; at < words.length; at++) {
    const [word, next = "", after] = words.slice(at, at + 3);
    const dash = next === "-" || (next === "to" && /\D/.test(word));
    if (isTime(word) && dash && (isTime(after) || after === "end")) {
      joined.push(`${word}-${after}`);
      at += 2;
    } else if (isTime(word) && next === ".." && isTime(after)) {
      joined.push(`${word}..${after}`);
      at += 2;
    } else if (/^[a-z]+$/.test(word) && SHARED_UNIT.test(joined.at(-1) + word)) {
      joined.push(joined.pop() + word);
    } else if (
      /^[^-]+-[^-]+$/.test(word + next) && (word.endsWith("-") || next.startsWith("-")) &&
      (word + next).split("-").every(isTime)
    ) {
      joined.push(word + next);
      at += 1;
    } else joined.push(word);
  }
  return joined;
}

function readWord(word: string, maxEntries: number): Options | Problem | undefined {
  if (/^\d+p(30|60)?$/.test(word)) {
    const height = heightNamed(word);
    return height ? { height } : bad(`I don't know the height ${word}: use ${HEIGHT_CHOICES}.`);
  }
  const [, first, last] = /^(\d{1,9})\.\.(\d{1,9})$/.exec(word)?.map(Number) ?? [];
  if (first === undefined) return readClip(word);
  if (first === 0) return bad("A playlist's items are counted from 1, as in 1..10.");
  if (last < first) return bad(`The range ${word} is backwards: try ${last || 1}..${first}.`);
  if (last - first < maxEntries) return { entries: { first, last } };
  return bad(`That is ${last - first + 1} items, and I take up to ${maxEntries} at a time.`);
}

function readClip(word: string): Options | Problem | undefined {
  const spelt = word.replace(SHARED_UNIT, "$1$3-$2$3").replace(/(?<=.-)end$/, "");
  const [from, to, more] = spelt.split("-");
  if (to === undefined || more !== undefined) return undefined;
  const [start, end] = [from ? seconds(from) : 0, to ? seconds(to) : Infinity];
  if (start === undefined || end === undefined) return undefined;
  if (Number.isNaN(start + end)) {
    return bad(`I can't read the times in ${word}: write a clip as 1:05-1:30, 90-120 or 1m5s-.`);
  }
  if (end < start) return bad(`The clip ${word} ends before it starts.`);
  if (end === start) return bad(`The clip ${word} ends where it starts.`);
  return { clip: to ? { start, end } : { start } };
}

/** NaN for what has the form of a time and is none, such as `1:75`. */
function seconds(text: string): number | undefined {
  const onClock = CLOCK.test(text);
  const parts = onClock ? text.split(":") : UNITS.exec(text)?.slice(1);
  if (!parts) return undefined;
  const numbers = parts.map((part) => Number(part ?? 0));
  if (onClock && numbers.slice(1).some((part) => part >= 60)) return NaN;
  return Math.round(1000 * numbers.reduce((total, part) => total * 60 + part)) / 1000;
}

function bad(problem: string): Problem {
  return { reason: "bad-option", problem };
}

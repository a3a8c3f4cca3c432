import { Buffer } from "node:buffer";
import type { FileDetails } from "../../../infra/chat/contract.ts";
import type { ReadyFile, Wanted } from "../../messages/downloads.ts";
import { cut } from "../format.ts";

/** File systems allow 255 bytes. The rest is for a number and the extension. */
const NAME_BYTES = 200;
/** Telegram allows 1,024. */
const CAPTION_LENGTH = 1000;
const LONGEST_SOURCE = 500;
const LONGEST_QUOTED = 100;
/** What would break a line, or make a name read in another order than it has. */
const UNSEEN = /[\s\p{Cc}\u200E\u200F\u202A-\u202E\u2066-\u2069]+/gu;
/** The ending that tells the parts of a large file apart, and so must survive a cut. */
const PART = / \(part \d+ of \d+\)$/;

export type About = Pick<Wanted, "url" | "title">;

/** What a chat shows of a file. Its title comes from a stranger's site, and is only ever text. */
export function detailsOf(
  kind: FileDetails["kind"],
  file: ReadyFile,
  wanted: Pick<Wanted, "height" | "clip"> = {},
): FileDetails {
  const { duration, width, height, performer } = file;
  const title = oneLine(file.title);
  const [part = ""] = PART.exec(title) ?? [];
  const whole = title.slice(0, title.length - part.length);
  const source = shownSource(file.source);
  const fitted = cut(whole, CAPTION_LENGTH - source.length - part.length - 2);
  const variant = variantOf(file, wanted);
  const stem = fileStem(whole, NAME_BYTES - variant.length) || kind;
  return {
    kind,
    name: `${stem}${variant}${part}.${kind === "video" ? "mp4" : "mp3"}`,
    title,
    caption: `${fitted}${fitted === whole ? "" : "…"}${part}\n${source}`.trim(),
    ...{ duration, width, height, performer },
  };
}

/** Tells one item from the others of its request. */
export function nameOf({ url, title = "" }: About): string {
  const quoted = cut(oneLine(title), LONGEST_QUOTED);
  return `${quoted && `"${quoted}" `}${shownSource(url)}`;
}

function oneLine(text: string): string {
  return text.toWellFormed().replace(UNSEEN, " ").trim();
}

/** What sets a file apart from the plain one, such as ` (240p, 1m5s-1m30s)`. */
function variantOf({ width, height }: ReadyFile, wanted: Pick<Wanted, "height" | "clip">): string {
  const { clip } = wanted;
  const marks = [
    // The height that it has, which may be less than was asked for.
    wanted.height && width && height && `${Math.min(width, height)}p`,
    clip && `${timeOf(clip.start)}-${clip.end === undefined ? "end" : timeOf(clip.end)}`,
  ].filter(Boolean);
  return marks.length > 0 ? ` (${marks.join(", ")})` : "";
}

/** With units, since a file's name cannot hold a colon. */
function timeOf(seconds: number): string {
  const [h, m, s] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return `${h ? `${h}h` : ""}${m ? `${m}m` : ""}${s || !seconds ? `${+s.toFixed(3)}s` : ""}`;
}

/** A name that Windows, macOS and Linux all take, and that is neither hidden nor an option. */
function fileStem(title: string, bytes: number): string {
  const plain = title.replace(/[\\/:*?"<>|]+/g, " ").replace(/ +/g, " ").replace(/^[ .-]+/, "");
  return cut(plain, bytes, Buffer.byteLength)
    .replace(/[ .]+$/, "")
    .replace(/^(con|prn|aux|nul|com\d|lpt\d)(?= *(\.|$))/i, "$1_");
}

/** Captions get forwarded, so a password in the link is left out. */
function shownSource(source: string): string {
  const url = URL.parse(source);
  if (!url) return "";
  url.username = url.password = "";
  return url.href.length > LONGEST_SOURCE ? url.origin.slice(0, LONGEST_SOURCE) : url.href;
}

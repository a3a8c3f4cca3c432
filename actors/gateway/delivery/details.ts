import { Buffer } from "node:buffer";
import type { FileDetails } from "../../../infra/chat/contract.ts";
import type { ReadyFile } from "../../messages/downloads.ts";
import { cut } from "../format.ts";

/** File systems allow 255 bytes. The rest is for a number and the extension. */
const NAME_BYTES = 200;
/** Telegram allows 1,024. */
const CAPTION_LENGTH = 1000;
const LONGEST_SOURCE = 500;
/** What would break a line, or make a name read in another order than it has. */
const UNSEEN = /[\s\p{Cc}\u200E\u200F\u202A-\u202E\u2066-\u2069]+/gu;
/** The ending that tells the parts of a large file apart, and so must survive a cut. */
const PART = / \(part \d+ of \d+\)$/;

/** What a chat shows of a file. Its title comes from a stranger's site, and is only ever text. */
export function detailsOf(kind: FileDetails["kind"], file: ReadyFile): FileDetails {
  const { duration, width, height, performer } = file;
  const title = file.title.toWellFormed().replace(UNSEEN, " ").trim();
  const [part = ""] = PART.exec(title) ?? [];
  const whole = title.slice(0, title.length - part.length);
  const source = shownSource(file.source);
  const fitted = cut(whole, CAPTION_LENGTH - source.length - part.length - 2);
  return {
    kind,
    name: `${fileStem(whole) || kind}${part}.${kind === "video" ? "mp4" : "mp3"}`,
    title,
    caption: `${fitted}${fitted === whole ? "" : "…"}${part}\n${source}`.trim(),
    ...{ duration, width, height, performer },
  };
}

/** A name that Windows, macOS and Linux all take, and that is neither hidden nor an option. */
function fileStem(title: string): string {
  const plain = title.replace(/[\\/:*?"<>|]+/g, " ").replace(/ +/g, " ").replace(/^[ .-]+/, "");
  return cut(plain, NAME_BYTES, Buffer.byteLength)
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

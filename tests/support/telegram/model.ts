// What the server holds, as tests see it.
import type { Api } from "teleproto/tl/index.js";

export interface TelegramOptions {
  /** The account is a bot's. */
  bot?: boolean;
  premium?: boolean;
  /** The two-step password. */
  password?: string;
  /** How many parts of 512 KiB a file may have. Default 4,000, and twice that with Premium. */
  maxParts?: number;
  /** An upload up to this size is kept at `file.path`. Default 64 MiB. */
  keepBytes?: number;
  /** How far behind a client may be in a channel before it is told "too long". Default 1,000. */
  channelMemory?: number;
}

/** A user, who is also the private chat with that user, or a group or a channel. */
export interface Peer {
  readonly kind: "user" | "group" | "supergroup" | "channel";
  readonly id: string;
  /** As in an address: `user:ID`, `group:ID` or `channel:ID`. */
  readonly chat: string;
  readonly username: string;
  readonly accessHash: string;
  readonly forum?: boolean;
  /** Set it to have the account's sends refused. */
  forbids?: "media" | "everything";
  /** Set it to allow the account one send in so many seconds. */
  slowMode?: number;
}

export interface StoredFile {
  /** The document's id. It is the same whenever the file is sent without a new upload. */
  readonly id: string;
  readonly size: number;
  readonly sha256: string;
  /** Where the bytes are, unless there were more than `keepBytes`. */
  readonly path?: string;
  readonly mimeType: string;
  readonly name?: string;
  readonly video?: { width: number; height: number; duration: number; streaming: boolean };
  readonly audio?: { duration: number; title?: string; performer?: string };
  /** Without it, Telegram shows a video that has no sound as a GIF. */
  readonly neverGif: boolean;
  readonly thumbnail?: { size: number; sha256: string; path?: string };
  readonly attributes: Api.TypeDocumentAttribute[];
}

export interface SayOptions {
  /** Default: the other side of a private chat, a channel itself, and the account in a group. */
  from?: Peer | "anonymous" | "nobody";
  replyTo?: Message | number;
  topic?: number;
  forwarded?: boolean;
  viaBot?: boolean;
  /** Needs `caption`, as a short update cannot say so. */
  viaBusinessBot?: boolean;
  /** In milliseconds. Default: now. */
  date?: number;
  /** Hides a link behind each of these words of the text. */
  links?: Record<string, string>;
  /** Makes each of these words of the text a mention of a user. */
  mentions?: Record<string, Peer>;
  /** The text is the caption of a photo. */
  caption?: boolean;
  /** The update is not pushed, which leaves a gap. */
  lost?: boolean;
}

export interface Message
  extends Pick<SayOptions, "forwarded" | "viaBot" | "viaBusinessBot" | "caption" | "topic"> {
  readonly id: number;
  readonly chat: Peer;
  readonly from?: Peer;
  /** In milliseconds. */
  readonly date: number;
  /** The text or the caption, as it is now. */
  text: string;
  /** What it said before each edit. */
  readonly earlier: string[];
  deleted: boolean;
  readonly replyTo?: number;
  readonly entities?: Api.TypeMessageEntity[];
  readonly file?: StoredFile;
  /** The same for all messages of one album. */
  readonly album?: string;
  /** Present if the client sent it. */
  readonly randomId?: string;
}

export interface Stats {
  /** Files that were uploaded whole, thumbnails apart. */
  uploads: number;
  /** The bytes of every part that arrived, thumbnails included. */
  uploadedBytes: number;
  /** Sends that were dropped for a repeated `random_id`. */
  repeats: number;
  /** TCP connections, ever and now. */
  connections: number;
  open: number;
}

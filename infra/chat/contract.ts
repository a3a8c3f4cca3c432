import { z } from "zod";

/** Where a message is, and so where its answer goes. It stays usable after a restart. */
export const Address = z.object({
  backend: z.enum(["telegram", "terminal"]),
  account: z.string().describe("The id of the account that heard it."),
  chat: z.string().describe("`user:ID`, `group:ID` or `channel:ID`. In the terminal, the run."),
  message: z.string().optional().describe("The message to reply to."),
  topic: z.string().optional(),
  access_hash: z.string().optional(),
});
export type Address = z.infer<typeof Address>;

/** A newly written message. Forwards, edits and posts through an inline bot never become one. */
export interface Incoming {
  address: Address & { message: string };
  /** `saved` is the account's chat with itself. `group` includes supergroups. */
  place: "saved" | "private" | "group" | "channel";
  /** A user's id, or `channel:ID` for a post or an anonymous admin. */
  sender: string;
  /** Whether the account itself wrote it. */
  fromSelf: boolean;
  /** The chat's own time for it, in milliseconds since 1970. */
  date: number;
  /** Its text or caption. */
  text: string;
  /** Links that are hidden behind words. */
  links: string[];
  /** Users that are mentioned without a username, by their place in `text`. */
  mentions: { offset: number; length: number; user: string }[];
  /** Fetches the message that it replies to. Absent if it is no reply. */
  replied?: () => Promise<Replied | undefined>;
}

export interface Replied {
  message: string;
  sender: string;
  fromSelf: boolean;
  text: string;
  links: string[];
  /** The message that this one replies to in turn. */
  replyTo?: string;
}

/** What the chat shows of a file. */
export interface FileDetails {
  kind: "video" | "audio";
  /** With its extension. */
  name: string;
  title: string;
  caption: string;
  duration: number;
  width?: number;
  height?: number;
  performer?: string;
}

export interface LocalFile extends FileDetails {
  path: string;
  size: number;
  /** SHA-256, in hex. */
  digest: string;
  thumbnailPath?: string;
}

export interface OutgoingFile extends FileDetails {
  /** From `upload`, or from an earlier send. */
  handle: string;
  sendId: string;
}

export interface Sent {
  /** The chat already had this `sendId`, and shows nothing new. */
  repeat: boolean;
  /** The new message's id. After a repeat it may be unknown. */
  message?: string;
}

/**
 * A live connection.
 *
 * Each send has a `sendId` of 32 hex digits. The chat shows at most one message for it, ever.
 * No text, caption or edit begins with a command prefix or is read as markup: the adapter sees to
 * that, and cuts what is too long. Every failure is a `ChatError`.
 */
export interface ChatSession extends AsyncDisposable {
  readonly account: string;
  /** What a command may begin with. */
  readonly prefixes: readonly string[];
  /** A bot's own username, which may follow a command as in `/vdl@name`. */
  readonly botName?: string;
  /** The largest file that this account may send, if there is a limit. */
  readonly maxFileBytes?: number;
  /**
   * Gives `hear` each message that begins with a prefix, in order within a chat, those missed while
   * away first. Its saved place moves past a message only when `hear` has resolved. If `hear`
   * rejects, the same message is given again later. Resolves when input ends or `signal` aborts.
   */
  listen(hear: (message: Incoming) => Promise<void>, signal: AbortSignal): Promise<void>;
  sendText(to: Address, text: string, sendId: string): Promise<Sent>;
  /** Moves the bytes, and shows nothing. The handle is a string that any chat of this account takes. */
  upload(
    to: Address,
    file: LocalFile,
    options: { signal: AbortSignal; onProgress?: (bytes: number) => void },
  ): Promise<string>;
  /** Sends one file, or up to ten as an album. `handles` are the ones to keep for next time. */
  sendFiles(to: Address, files: OutgoingFile[]): Promise<Sent & { handles?: string[] }>;
  /** Does nothing if the message is gone or already says this. */
  edit(at: Address, message: string, text: string): Promise<void>;
  /** Does nothing if the message is gone. */
  delete(at: Address, message: string): Promise<void>;
  /** The user id or chat, as in an address, that a `@name` stands for. */
  resolve(name: string): Promise<{ user?: string; chat: string } | undefined>;
  /** Where to tell the owner something in private. */
  ownerAddress(): Promise<Address | undefined>;
  /** Present if the chat draws progress itself, in place of a status message. */
  showProgress?(at: Address, text: string, fraction?: number): void;
  /** Present if answers are not shown as replies: whether this one could be taken for another's. */
  isAmbiguous?(at: Address): boolean;
  /** Present if the chat ends once its requests have. Either call may be repeated. */
  readonly tally?: {
    /** The message that is being heard is a request, and is about to be published. */
    opened(at: Address): void;
    /** All its items have had their answers. */
    closed(at: Address, ok: boolean): void;
  };
}

export interface Chat {
  readonly backend: Address["backend"];
  /** Waits for the network if it must. Rejects with `Fatal` if the login is missing or revoked. */
  connect(signal: AbortSignal): Promise<ChatSession>;
}

/**
 * - `wait`: a flood wait, slow mode or pacing. Send it again after `retryAfterMs`.
 * - `offline`: it may or may not have arrived. Send it again with the same id.
 * - `stale`: a handle no longer works and could not be refreshed. Upload again.
 * - `no-media`: this chat takes text, but not this file.
 * - `forbidden`: nothing can be sent to this chat.
 * - `other`: anything else.
 */
export type ChatFault = "wait" | "offline" | "stale" | "no-media" | "forbidden" | "other";

export class ChatError extends Error {
  override name = "ChatError";
  readonly fault: ChatFault;
  readonly retryAfterMs?: number;
  /** With `no-media`: a sentence for the requester, if the chat has better than the usual one. */
  readonly advice?: string;

  constructor(
    fault: ChatFault,
    message: string,
    options: ErrorOptions & { retryAfterMs?: number; advice?: string } = {},
  ) {
    super(message, options);
    this.fault = fault;
    this.retryAfterMs = options.retryAfterMs;
    this.advice = options.advice;
  }
}

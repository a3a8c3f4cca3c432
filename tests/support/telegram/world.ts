// The account's chats and messages, and the numbered logs of what happened to them.
import { Api } from "teleproto/tl/index.js";
import { randomLong } from "./bytes.ts";
import type { Message, Peer, Stats, StoredFile, TelegramOptions } from "./model.ts";
import { must } from "./rpc.ts";

export interface Event {
  kind: "new" | "edit" | "delete";
  message: Message;
  pts: number;
  /** When it happened, whatever date the message claims. */
  at: number;
}

/** Each channel numbers its own messages and events. All other chats share one box. */
export class Box {
  readonly messages: Message[] = [];
  readonly events: Event[] = [];

  get pts(): number {
    return this.events.length + 1;
  }

  after(pts: number, limit: number): Event[] {
    must(pts >= 1 && pts <= this.pts, "PERSISTENT_TIMESTAMP_INVALID");
    return this.events.slice(pts - 1, pts - 1 + limit);
  }

  find(id: number): Message | undefined {
    const message = this.messages[id - 1];
    return message?.deleted ? undefined : message;
  }
}

export const isChannel = (peer: Peer): boolean => peer.chat.startsWith("channel:");

export class World {
  readonly peers = new Map<string, Peer>();
  readonly common = new Box();
  readonly channels = new Map<Peer, Box>();
  readonly files = new Map<string, StoredFile>();
  readonly sent: Message[] = [];
  readonly stats: Stats = { uploads: 0, uploadedBytes: 0, repeats: 0, connections: 0, open: 0 };
  readonly options: TelegramOptions;
  readonly me: Peer;
  /** A file reference works only while it names this. */
  referenceEpoch = 0;
  /** Whether a difference names the channels that have moved. */
  namesChannels = true;
  #counts = { user: 0, group: 0, channel: 0 };

  constructor(options: TelegramOptions) {
    this.options = options;
    this.me = this.add("user", options.bot ? "galleon_bot" : "owner");
  }

  get maxParts(): { default: number; premium: number } {
    const parts = this.options.maxParts ?? 4000;
    return { default: parts, premium: parts * 2 };
  }

  add(kind: Peer["kind"], username: string, forum?: boolean): Peer {
    const space = kind === "supergroup" ? "channel" : kind;
    // The ids need more than 32 bits, and users and channels share their numbers.
    const id = String(7_000_000_000 + ++this.#counts[space]);
    const accessHash = String(randomLong());
    const peer = { kind, id, chat: `${space}:${id}`, username, accessHash, forum };
    this.peers.set(peer.chat, peer);
    if (space === "channel") this.channels.set(peer, new Box());
    return peer;
  }

  boxOf(chat: Peer): Box {
    return this.channels.get(chat) ?? this.common;
  }

  post(fields: Omit<Message, "id" | "earlier" | "deleted">): Event {
    const { messages } = this.boxOf(fields.chat);
    const message = { ...fields, id: messages.length + 1, earlier: [], deleted: false };
    messages.push(message);
    if (message.randomId) this.sent.push(message);
    return this.#record("new", message);
  }

  repeat(message: Message): Event {
    return this.#record("new", message);
  }

  edit(message: Message, text: string): Event {
    message.earlier.push(message.text);
    message.text = text;
    return this.#record("edit", message);
  }

  delete(message: Message): Event {
    message.deleted = true;
    return this.#record("delete", message);
  }

  /** The peer that a client names, if it shows the right access hash. */
  named(input: unknown): Peer {
    if (input instanceof Api.InputPeerSelf || input instanceof Api.InputUserSelf) return this.me;
    const { userId, chatId, channelId, accessHash } = input as Record<string, unknown>;
    const peer = this.peers.get(
      userId ? `user:${userId}` : chatId ? `group:${chatId}` : `channel:${channelId}`,
    );
    // A bot may leave out the hash of a peer that it knows.
    const excused = chatId || (this.options.bot && String(accessHash) === "0");
    const error = channelId ? "CHANNEL_INVALID" : "PEER_ID_INVALID";
    must(peer && (excused || String(accessHash) === peer.accessHash), error);
    return peer;
  }

  #record(kind: Event["kind"], message: Message): Event {
    const box = this.boxOf(message.chat);
    const event = { kind, message, pts: box.pts + 1, at: Date.now() };
    box.events.push(event);
    return event;
  }
}

// Between an address's `user:ID`, `group:ID` or `channel:ID`, and Telegram's peers.
import { returnBigInt as long } from "teleproto/Helpers.js";
import { Api } from "teleproto/tl/index.js";
import type { Address } from "../contract.ts";
import type { Link } from "./link.ts";

const REMEMBERED = 20_000;

/** As much of an address as Telegram needs to find a chat. */
export type Where = Pick<Address, "chat" | "access_hash">;

export function chatOf(peer: Api.TypePeer): string {
  if (peer instanceof Api.PeerUser) return `user:${peer.userId}`;
  return peer instanceof Api.PeerChat ? `group:${peer.chatId}` : `channel:${peer.channelId}`;
}

export const isChannel = (chat: string): boolean => chat.startsWith("channel:");

/** Without an access hash only a bot, or a basic group, is let through. */
export function inputPeer({ chat, access_hash = "0" }: Where, account: string): Api.TypeInputPeer {
  if (chat === `user:${account}`) return new Api.InputPeerSelf();
  const [id, accessHash] = [long(chat.split(":")[1]), long(access_hash)];
  if (isChannel(chat)) return new Api.InputPeerChannel({ channelId: id, accessHash });
  return chat.startsWith("group:")
    ? new Api.InputPeerChat({ chatId: id })
    : new Api.InputPeerUser({ userId: id, accessHash });
}

export function inputChannel({ chat, access_hash = "0" }: Where): Api.InputChannel {
  return new Api.InputChannel({
    channelId: long(chat.split(":")[1]),
    accessHash: long(access_hash),
  });
}

/** Those of these messages that still exist in that chat. */
export async function fetchMessages(link: Link, at: Where, ids: number[]): Promise<Api.Message[]> {
  const id = ids.map((id) => new Api.InputMessageID({ id }));
  const found = await link.call(
    isChannel(at.chat)
      ? new Api.channels.GetMessages({ channel: inputChannel(at), id })
      : new Api.messages.GetMessages({ id }),
  );
  return ("messages" in found ? found.messages : [])
    .filter((message) => message instanceof Api.Message)
    .filter(({ peerId }) => chatOf(peerId) === at.chat);
}

/** The access hashes that were seen lately. */
export class Hashes {
  readonly #known = new Map<string, string>();

  get(chat: string): string | undefined {
    return this.#known.get(chat);
  }

  learn({ users, chats }: { users: Api.TypeUser[]; chats: Api.TypeChat[] }): void {
    for (const entity of [...users, ...chats]) {
      const kind = entity instanceof Api.User ? "user" : "channel";
      // The hash of a `min` entity cannot be used to reach it.
      if (!("accessHash" in entity) || !entity.accessHash || ("min" in entity && entity.min)) {
        continue;
      }
      this.#known.delete(`${kind}:${entity.id}`);
      this.#known.set(`${kind}:${entity.id}`, String(entity.accessHash));
      if (this.#known.size > REMEMBERED) this.#known.delete(this.#known.keys().next().value!);
    }
  }
}

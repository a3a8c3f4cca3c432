// Which of Telegram's messages may be commands, and how they look to the Gateway.
import { Api } from "teleproto/tl/index.js";
import type { Incoming, Replied } from "../contract.ts";
import type { Link } from "./link.ts";
import { chatOf, fetchMessages } from "./peers.ts";

/** Whether a person has just written this, and began it with a prefix. */
export function isCandidate(
  message: Api.TypeMessage,
  prefixes: readonly string[],
): message is Api.Message {
  if (!(message instanceof Api.Message)) return false;
  // A catch-up shows a message as it is now. A reaction counts as an edit too, but a hidden one.
  const edited = message.editDate && !message.editHide;
  const byBot = message.viaBotId || ("viaBusinessBotId" in message && message.viaBusinessBotId);
  if (edited || byBot || message.fwdFrom) return false;
  return prefixes.some((prefix) => message.message.startsWith(prefix));
}

export function incoming(
  message: Api.Message,
  { link, account, accessHash }: { link: Link; account: string; accessHash?: string },
): Incoming {
  const chat = chatOf(message.peerId);
  const { topic, replyTo } = threadOf(message);
  const sender = senderOf(message, account);
  const address = {
    backend: "telegram" as const,
    account,
    chat,
    message: String(message.id),
    ...topic && { topic },
    ...accessHash && { access_hash: accessHash },
  };

  async function replied(): Promise<Replied | undefined> {
    const [found] = await fetchMessages(link, address, [Number(replyTo)]);
    return found && {
      message: String(found.id),
      sender: senderOf(found, account),
      fromSelf: found.out === true || senderOf(found, account) === account,
      text: found.message,
      links: linksOf(found),
      replyTo: threadOf(found).replyTo,
    };
  }

  return {
    address,
    place: placeOf(message, account),
    sender,
    // Not `out`, which is also set on what the account writes as a channel or anonymously.
    fromSelf: sender === account,
    date: message.date * 1000,
    text: message.message,
    links: linksOf(message),
    mentions: (message.entities ?? [])
      .filter((entity) => entity instanceof Api.MessageEntityMentionName)
      .map(({ offset, length, userId }) => ({ offset, length, user: String(userId) })),
    ...replyTo && { replied },
  };
}

function placeOf({ peerId, post }: Api.Message, account: string): Incoming["place"] {
  if (peerId instanceof Api.PeerUser) {
    return String(peerId.userId) === account ? "saved" : "private";
  }
  return post ? "channel" : "group";
}

function senderOf({ fromId, peerId, out, post }: Api.Message, account: string): string {
  // A signed post may name the admin who wrote it, but it is the channel that speaks.
  const peer = post ? peerId : fromId ?? peerId;
  if (!(peer instanceof Api.PeerUser)) return chatOf(peer);
  return !fromId && out ? account : String(peer.userId);
}

function threadOf({ replyTo: header }: Api.Message): { topic?: string; replyTo?: string } {
  if (!(header instanceof Api.MessageReplyHeader)) return {};
  const { forumTopic, replyToMsgId, replyToTopId, replyToPeerId } = header;
  // A plain message in a topic looks like a reply to the topic's first message.
  const plain = forumTopic && !replyToTopId;
  return {
    topic: forumTopic ? (replyToTopId ?? replyToMsgId)?.toString() : undefined,
    // The id of a message quoted from another chat means something else in this one.
    replyTo: plain || replyToPeerId ? undefined : replyToMsgId?.toString(),
  };
}

function linksOf({ entities }: Api.Message): string[] {
  return (entities ?? []).filter((entity) => entity instanceof Api.MessageEntityTextUrl)
    .map(({ url }) => url);
}

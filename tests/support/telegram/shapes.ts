// The world's things in the shapes that Telegram gives them.
import { Buffer } from "node:buffer";
import { Api } from "teleproto/tl/index.js";
import { long, seconds } from "./bytes.ts";
import type { Message, Peer, StoredFile } from "./model.ts";
import { type Event, isChannel, type World } from "./world.ts";

export function peerShape(peer: Peer): Api.TypePeer {
  const id = long(peer.id);
  if (peer.kind === "user") return new Api.PeerUser({ userId: id });
  return isChannel(peer)
    ? new Api.PeerChannel({ channelId: id })
    : new Api.PeerChat({ chatId: id });
}

/** A `min` user comes with an access hash that is good for nothing. */
export function userShape(world: World, user: Peer, min = false): Api.User {
  const self = user === world.me;
  const bot = self && world.options.bot;
  return new Api.User({
    id: long(user.id),
    accessHash: long(min ? 1 : user.accessHash),
    firstName: user.username,
    username: user.username,
    premium: self && world.options.premium,
    botInfoVersion: bot ? 1 : undefined,
    self,
    bot,
    min,
  });
}

function chatShape(chat: Peer): Api.TypeChat {
  const shared = {
    id: long(chat.id),
    title: chat.username,
    photo: new Api.ChatPhotoEmpty(),
    date: 1,
  };
  if (!isChannel(chat)) return new Api.Chat({ ...shared, participantsCount: 3, version: 1 });
  return new Api.Channel({
    ...shared,
    accessHash: long(chat.accessHash),
    username: chat.username,
    broadcast: chat.kind === "channel",
    megagroup: chat.kind === "supergroup",
    forum: chat.forum,
  });
}

/** The `users` and `chats` that go with these messages and peers. */
export function entities(world: World, messages: Message[], peers: Peer[] = []) {
  const known = new Set([...peers, ...messages.map(({ chat }) => chat)]);
  const all = [...new Set([...known, ...messages.flatMap(({ from }) => from ?? [])])];
  return {
    users: all.filter(({ kind }) => kind === "user")
      .map((user) => userShape(world, user, !known.has(user) && user !== world.me)),
    chats: all.filter(({ kind }) => kind !== "user").map(chatShape),
  };
}

export const fileHash = (file: StoredFile) => long(file.id).not();
export const fileReference = (world: World) => Buffer.from(`epoch ${world.referenceEpoch}`);

export function mediaShape(world: World, file: StoredFile): Api.MessageMediaDocument {
  const document = new Api.Document({
    id: long(file.id),
    accessHash: fileHash(file),
    fileReference: fileReference(world),
    date: seconds(),
    mimeType: file.mimeType,
    size: long(file.size),
    dcId: 2,
    attributes: file.attributes,
  });
  return new Api.MessageMediaDocument({ document });
}

function sharedFields(world: World, message: Message) {
  const { chat, from, replyTo, topic } = message;
  return {
    id: message.id,
    // Saved Messages are not "out". What the account writes as a channel or anonymously is.
    out: from === world.me ? chat !== world.me : from === chat && isChannel(chat),
    date: seconds(message.date),
    message: message.text,
    entities: message.entities,
    fwdFrom: message.forwarded ? new Api.MessageFwdHeader({ date: 1, fromName: "x" }) : undefined,
    viaBotId: message.viaBot ? long(99) : undefined,
    replyTo: replyTo || topic
      ? new Api.MessageReplyHeader({
        forumTopic: topic !== undefined,
        replyToMsgId: replyTo ?? topic,
        replyToTopId: replyTo ? topic : undefined,
      })
      : undefined,
  };
}

export function messageShape(world: World, message: Message): Api.Message {
  const { chat, from, file } = message;
  const implied = from === chat && chat.kind !== "supergroup";
  const photo = message.caption ? new Api.MessageMediaPhoto({}) : undefined;
  return new Api.Message({
    ...sharedFields(world, message),
    peerId: peerShape(chat),
    fromId: from && !implied ? peerShape(from) : undefined,
    post: chat.kind === "channel",
    ...message.viaBusinessBot && { viaBusinessBotId: long(99) },
    media: file ? mediaShape(world, file) : photo,
    groupedId: message.album ? long(message.album) : undefined,
    editDate: message.earlier.length > 0 ? seconds() : undefined,
  });
}

export function updateShape(world: World, event: Event, ptsCount = 1): Api.TypeUpdate {
  const { kind, message: { chat, id }, pts } = event;
  if (kind === "delete") {
    const fields = { messages: [id], pts, ptsCount };
    return isChannel(chat)
      ? new Api.UpdateDeleteChannelMessages({ ...fields, channelId: long(chat.id) })
      : new Api.UpdateDeleteMessages(fields);
  }
  const types = isChannel(chat)
    ? { new: Api.UpdateNewChannelMessage, edit: Api.UpdateEditChannelMessage }
    : { new: Api.UpdateNewMessage, edit: Api.UpdateEditMessage };
  return new types[kind]({ message: messageShape(world, event.message), pts, ptsCount });
}

export function updatesShape(
  world: World,
  events: Event[],
  updates: Api.TypeUpdate[],
): Api.Updates {
  const about = entities(world, events.map(({ message }) => message));
  return new Api.Updates({ ...about, updates, date: seconds(), seq: 0 });
}

/** Plain text outside channels reaches a user in a short form, which has no access hash. */
export function pushShape(world: World, event: Event): Api.TypeUpdates {
  const { kind, message, pts } = event;
  const { chat, from } = message;
  const plain = kind === "new" && !message.caption && !message.file && !world.options.bot;
  if (!plain || isChannel(chat) || !from) {
    return updatesShape(world, [event], [updateShape(world, event)]);
  }
  const fields = { ...sharedFields(world, message), pts, ptsCount: 1 };
  return chat.kind === "user"
    ? new Api.UpdateShortMessage({ ...fields, userId: long(chat.id) })
    : new Api.UpdateShortChatMessage({ ...fields, chatId: long(chat.id), fromId: long(from.id) });
}

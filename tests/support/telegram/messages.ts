// Sending, editing, deleting and fetching messages.
import { Api } from "teleproto/tl/index.js";
import { long, randomLong, seconds } from "./bytes.ts";
import type { Message, Peer, StoredFile } from "./model.ts";
import { type Method, method, must } from "./rpc.ts";
import { entities, mediaShape, messageShape, updateShape, updatesShape } from "./shapes.ts";
import type { Uploads } from "./uploads.ts";
import { type Box, type Event, isChannel, type World } from "./world.ts";

type Send = Api.messages.SendMessage | Api.messages.SendMedia | Api.messages.SendMultiMedia;
type Part = Pick<Api.messages.SendMessage, "message" | "randomId" | "entities">;

function checkedText(text: string, isCaption: boolean): string {
  const trimmed = text.trim();
  if (isCaption) must(trimmed.length <= 1024, "MEDIA_CAPTION_TOO_LONG");
  else {
    must(trimmed.length > 0, "MESSAGE_EMPTY");
    must(trimmed.length <= 4096, "MESSAGE_TOO_LONG");
  }
  return trimmed;
}

export function messageMethods(world: World, { fileOf }: Uploads): Method[] {
  const byRandomId = new Map<string, Event>();
  const lastSend = new Map<Peer, number>();

  function placeOf(chat: Peer, reply?: Api.TypeInputReplyTo): Pick<Message, "replyTo" | "topic"> {
    if (!(reply instanceof Api.InputReplyToMessage)) return {};
    const target = world.boxOf(chat).find(reply.replyToMsgId);
    must(target?.chat === chat, "REPLY_MESSAGE_ID_INVALID");
    must(!reply.topMsgId || reply.topMsgId === target.topic, "TOPIC_ID_INVALID");
    return { topic: target.topic, replyTo: target.id === target.topic ? undefined : target.id };
  }

  function admit(chat: Peer, withMedia: boolean): void {
    must(chat.forbids !== "everything", "CHAT_WRITE_FORBIDDEN");
    must(!withMedia || chat.forbids !== "media", "CHAT_SEND_MEDIA_FORBIDDEN");
    const wait = (lastSend.get(chat) ?? 0) + (chat.slowMode ?? 0) * 1000 - Date.now();
    must(wait <= 0, `SLOWMODE_WAIT_${Math.ceil(wait / 1000)}`);
  }

  function receipt(events: Event[], ptsCount: number): Api.Updates {
    const ids = events.map(({ message }) =>
      new Api.UpdateMessageID({ id: message.id, randomId: long(message.randomId!) })
    );
    const updates = events.map((event) => updateShape(world, event, ptsCount));
    return updatesShape(world, events, [...ids, ...updates]);
  }

  function send(request: Send, parts: Part[], files?: () => StoredFile[]): Api.TypeUpdates {
    const chat = world.named(request.peer);
    const keys = parts.map(({ randomId }) => `${chat.chat} ${randomId}`);
    const earlier = keys.flatMap((key) => byRandomId.get(key) ?? []);
    if (earlier.length > 0) {
      world.stats.repeats++;
      return receipt(earlier, 0);
    }
    must(new Set(keys).size === keys.length, "RANDOM_ID_INVALID");
    admit(chat, files !== undefined);
    const place = placeOf(chat, request.replyTo);
    const texts = parts.map(({ message }) => checkedText(message, files !== undefined));
    const attached = files?.();
    const album = parts.length > 1 ? String(randomLong()) : undefined;
    const events = parts.map(({ randomId, entities }, i) =>
      world.post({
        ...place,
        chat,
        album,
        from: chat.kind === "channel" ? chat : world.me,
        date: Date.now(),
        text: texts[i],
        entities: entities ?? undefined,
        file: attached?.[i],
        randomId: String(randomId),
      })
    );
    events.forEach((event, i) => byRandomId.set(keys[i], event));
    lastSend.set(chat, Date.now());
    if (attached || chat.kind !== "user") return receipt(events, 1);
    const [{ message: { id }, pts }] = events;
    return new Api.UpdateShortSentMessage({ out: true, id, pts, ptsCount: 1, date: seconds() });
  }

  function fetch(box: Box, ids: Api.TypeInputMessage[]): Api.messages.Messages {
    const wanted = ids.map((input) => (input as Api.InputMessageID).id);
    const messages = wanted.map((id) => {
      const message = box.find(id);
      return message ? messageShape(world, message) : new Api.MessageEmpty({ id });
    });
    const about = entities(world, wanted.flatMap((id) => box.find(id) ?? []));
    return new Api.messages.Messages({ ...about, messages, topics: [] });
  }

  function remove(box: Box, ids: number[]): Api.messages.AffectedMessages {
    const events = ids.flatMap((id) => box.find(id) ?? []).map((message) => world.delete(message));
    return new Api.messages.AffectedMessages({ pts: box.pts, ptsCount: events.length });
  }

  const channelBox = (input: unknown): Box => {
    const chat = world.named(input);
    must(isChannel(chat), "CHANNEL_INVALID");
    return world.boxOf(chat);
  };

  return [
    method(Api.messages.SendMessage, (request) => send(request, [request])),
    method(
      Api.messages.SendMedia,
      (request) => send(request, [request], () => [fileOf(request.media)]),
    ),
    method(Api.messages.SendMultiMedia, (request) =>
      send(request, request.multiMedia, () => {
        must(request.multiMedia.length <= 10, "MULTI_MEDIA_TOO_LONG");
        const files = request.multiMedia.map(({ media }, i) => {
          must(media instanceof Api.InputMediaDocument, "MEDIA_INVALID");
          return fileOf(media, `FILE_REFERENCE_${i}_EXPIRED`);
        });
        must(files.every(({ audio }) => !audio === !files[0].audio), "MEDIA_INVALID");
        return files;
      })),
    method(Api.messages.UploadMedia, ({ peer, media }) => {
      world.named(peer);
      return mediaShape(world, fileOf(media));
    }),
    method(Api.messages.EditMessage, ({ peer, id, message: text }) => {
      const chat = world.named(peer);
      const message = world.boxOf(chat).find(id);
      must(message?.chat === chat, "MESSAGE_ID_INVALID");
      must(message.randomId || message.from === world.me, "MESSAGE_AUTHOR_REQUIRED");
      const next = checkedText(text ?? "", message.file !== undefined);
      must(next !== message.text, "MESSAGE_NOT_MODIFIED");
      const event = world.edit(message, next);
      return updatesShape(world, [event], [updateShape(world, event)]);
    }),
    method(Api.messages.GetMessages, ({ id }) => fetch(world.common, id as Api.TypeInputMessage[])),
    method(
      Api.channels.GetMessages,
      ({ channel, id }) => fetch(channelBox(channel), id as Api.TypeInputMessage[]),
    ),
    method(Api.messages.DeleteMessages, ({ id }) => remove(world.common, id)),
    method(Api.channels.DeleteMessages, ({ channel, id }) => remove(channelBox(channel), id)),
  ];
}

// What each of Telegram's shapes of update means for the numbered streams.
import { Api } from "teleproto/tl/index.js";
import { chatOf, isChannel } from "../peers.ts";
import type { Step } from "./stream.ts";

export interface News {
  /** Absent for the common stream. */
  channel?: string;
  /** Absent if Telegram only says that something was missed. */
  step?: Step;
}

export function newsOf(updates: Api.TypeUpdates): News[] {
  if (updates instanceof Api.UpdatesTooLong) return [{}];
  if (updates instanceof Api.UpdateShort) return newsIn([updates.update]);
  if ("updates" in updates) return newsIn(updates.updates);
  const message = updates instanceof Api.UpdateShortSentMessage ? undefined : expand(updates);
  return [{ step: { pts: updates.pts, count: updates.ptsCount, message } }];
}

export function newsIn(updates: Api.TypeUpdate[]): News[] {
  return updates.flatMap((update): News[] => {
    if (update instanceof Api.UpdateChannelTooLong) return [{ channel: channelOf(update) }];
    if (!("ptsCount" in update) || update.ptsCount === 0) return [];
    const message = isNew(update) ? update.message : undefined;
    const step = { pts: update.pts, count: update.ptsCount, message };
    const channel = channelOf(update);
    // An empty message may not say whose it is. The gap that it leaves is filled like any other.
    return !channel && update.className.includes("Channel") ? [] : [{ channel, step }];
  });
}

export function isNew(
  update: Api.TypeUpdate,
): update is Api.UpdateNewMessage | Api.UpdateNewChannelMessage {
  return update instanceof Api.UpdateNewMessage || update instanceof Api.UpdateNewChannelMessage;
}

/** The new messages in a difference, oldest first. */
export function messagesIn(
  difference: { newMessages: Api.TypeMessage[]; otherUpdates: Api.TypeUpdate[] },
  channel?: string,
): Api.TypeMessage[] {
  const others = newsIn(difference.otherUpdates).filter((news) => news.channel === channel);
  return [...difference.newMessages, ...others.flatMap(({ step }) => step?.message ?? [])]
    .sort((a, b) => a.id - b.id);
}

function channelOf(update: Api.TypeUpdate): string | undefined {
  if ("channelId" in update) return `channel:${update.channelId}`;
  const peer = "message" in update && (update.message as Partial<Api.Message>).peerId;
  return peer && isChannel(chatOf(peer)) ? chatOf(peer) : undefined;
}

function expand(short: Api.UpdateShortMessage | Api.UpdateShortChatMessage): Api.Message {
  const { id, out, message, date, fwdFrom, viaBotId, replyTo, entities } = short;
  const parties = short instanceof Api.UpdateShortMessage
    ? { peerId: new Api.PeerUser({ userId: short.userId }) }
    : {
      peerId: new Api.PeerChat({ chatId: short.chatId }),
      fromId: new Api.PeerUser({ userId: short.fromId }),
    };
  const fields = { id, out, message, date, fwdFrom, viaBotId, replyTo, entities };
  return new Api.Message({ ...fields, ...parties });
}

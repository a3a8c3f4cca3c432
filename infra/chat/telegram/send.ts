// Sending, editing and deleting. The raw calls are used because only they take a `random_id`.
import { returnBigInt as long } from "teleproto/Helpers.js";
import { Api } from "teleproto/tl/index.js";
import type { Clock } from "../../../runtime/mod.ts";
import {
  type Address,
  ChatError,
  type ChatSession,
  type OutgoingFile,
  type Sent,
} from "../contract.ts";
import { codeOf } from "./errors.ts";
import { handleOf, inputMedia, renew } from "./handles.ts";
import type { Link } from "./link.ts";
import type { Pacer } from "./pacing.ts";
import { inputChannel, inputPeer, isChannel } from "./peers.ts";
import { CAPTION_LENGTH, presentable, TEXT_LENGTH } from "./text.ts";
import { isNew } from "./updates/steps.ts";

const ALBUM_SIZE = 10;
/** RANDOM_ID_DUPLICATE means that the first call still runs or, once it lasts, has succeeded. */
const DUPLICATE_LASTS_MS = 30_000;
const REPLY_IS_GONE = /^(REPLY_(MESSAGE_ID|TO)_INVALID|MESSAGE_ID_INVALID|MSG_ID_INVALID)$/;
const NOTHING_TO_DO = /^MESSAGE_(ID_INVALID|NOT_MODIFIED|EDIT_TIME_EXPIRED)$/;

type Send = Api.messages.SendMessage | Api.messages.SendMedia | Api.messages.SendMultiMedia;
type Result = Api.TypeUpdates | "repeat";
type Target = { peer: Api.TypeInputPeer; replyTo?: Api.TypeInputReplyTo };

export function sending(
  link: Link,
  account: string,
  { pacer, clock }: { pacer: Pacer; clock: Clock },
): Pick<ChatSession, "sendText" | "sendFiles" | "edit" | "delete"> {
  /** The account's own doings are numbered with its updates, and would otherwise leave gaps. */
  async function act(request: Send | Api.messages.EditMessage): Promise<Api.TypeUpdates> {
    const updates = await link.call(request);
    link.watcher?.updates(updates);
    return updates;
  }

  /** When each send was first refused as a duplicate. */
  const duplicates = new Map<string, number>();

  async function post(to: Address, sendId: string, build: (to: Target) => Send): Promise<Result> {
    try {
      const updates = await act(build({ peer: inputPeer(to, account), replyTo: replyTo(to) }));
      duplicates.delete(sendId);
      return updates;
    } catch (error) {
      if (to.message && REPLY_IS_GONE.test(codeOf(error))) {
        return post({ ...to, message: undefined }, sendId, build);
      }
      if (codeOf(error) !== "RANDOM_ID_DUPLICATE") throw error;
      if (!duplicates.has(sendId)) duplicates.set(sendId, clock.now());
      if (clock.now() - duplicates.get(sendId)! < DUPLICATE_LASTS_MS) throw error;
      duplicates.delete(sendId);
      return "repeat";
    }
  }

  function postFiles(to: Address, files: OutgoingFile[]): Promise<Result> {
    const items = files.map(({ handle, caption, sendId }) => ({
      media: inputMedia(handle),
      message: presentable(caption, CAPTION_LENGTH),
      randomId: randomId(sendId),
    }));
    return post(to, files[0].sendId, (target) => {
      if (items.length === 1) return new Api.messages.SendMedia({ ...target, ...items[0] });
      const multiMedia = items.map((item) => new Api.InputSingleMedia(item));
      return new Api.messages.SendMultiMedia({ ...target, multiMedia });
    });
  }

  async function sendAlbum(to: Address, files: OutgoingFile[]) {
    const updates = await postFiles(to, files).catch(async (error) => {
      if (!codeOf(error).startsWith("FILE_REFERENCE_")) throw error;
      const renewed = files.map(async (it) => ({ ...it, handle: await renew(link, it.handle) }));
      return postFiles(to, await Promise.all(renewed));
    });
    const receipts = files.map(({ sendId }) => receipt(updates, sendId));
    // A repeat shows what was sent first, which may be another file, or an error.
    const handles = receipts.map(({ repeat, message, media }) => {
      const origin = { chat: to.chat, access_hash: to.access_hash, id: Number(message) };
      return repeat ? undefined : handleOf(media, origin);
    });
    return { repeat: receipts[0].repeat, message: receipts[0].message, handles };
  }

  return {
    sendText: (to, text, sendId) =>
      pacer.send(to.chat, 1, async () => {
        const fields = { message: presentable(text, TEXT_LENGTH), randomId: randomId(sendId) };
        const updates = await post(
          to,
          sendId,
          (target) => new Api.messages.SendMessage({ ...target, ...fields, noWebpage: true }),
        );
        const { repeat, message } = receipt(updates, sendId);
        return { repeat, message };
      }),

    async sendFiles(to, files) {
      if (files.length === 0 || files.length > ALBUM_SIZE) {
        throw new ChatError("other", `An album has 1 to ${ALBUM_SIZE} files, not ${files.length}.`);
      }
      const sent = [];
      for (const album of runsOfOneKind(files)) {
        sent.push(await pacer.send(to.chat, album.length, () => sendAlbum(to, album)));
      }
      const { repeat, message } = sent[0];
      const handles = sent.flatMap((album) => album.handles);
      return { repeat, message, ...handles.every((handle) => handle !== undefined) && { handles } };
    },

    async edit(at, id, text) {
      const request = new Api.messages.EditMessage({
        peer: inputPeer(at, account),
        id: Number(id),
        message: presentable(text, TEXT_LENGTH),
        noWebpage: true,
      });
      await pacer.edit(at.chat, () => act(request)).catch(unlessNothingToDo);
    },

    async delete(at, message) {
      const id = [Number(message)];
      const channel = isChannel(at.chat) ? inputChannel(at) : undefined;
      const done = await link.call(
        channel
          ? new Api.channels.DeleteMessages({ channel, id })
          : new Api.messages.DeleteMessages({ id, revoke: true }),
      ).catch(unlessNothingToDo);
      if (!done) return;
      const fields = { messages: id, pts: done.pts, ptsCount: done.ptsCount };
      const update = channel
        ? new Api.UpdateDeleteChannelMessages({ ...fields, channelId: channel.channelId })
        : new Api.UpdateDeleteMessages(fields);
      link.watcher?.updates(new Api.UpdateShort({ update, date: 0 }));
    },
  };
}

/** The first 64 bits of a send's id. Telegram refuses zero. */
function randomId(sendId: string): ReturnType<typeof long> {
  return long(BigInt.asIntN(64, BigInt(`0x${sendId.slice(0, 16)}`)) || 1n);
}

function replyTo({ message, topic }: Address): Api.InputReplyToMessage | undefined {
  // To write in a topic is to reply to its first message.
  const id = message ?? topic;
  if (!id) return undefined;
  const topMsgId = message && topic ? Number(topic) : undefined;
  return new Api.InputReplyToMessage({ replyToMsgId: Number(id), topMsgId });
}

/** Telegram keeps videos and songs in separate albums. */
function runsOfOneKind(files: OutgoingFile[]): OutgoingFile[][] {
  const runs: OutgoingFile[][] = [];
  for (const file of files) {
    if (runs.at(-1)?.[0].kind === file.kind) runs.at(-1)!.push(file);
    else runs.push([file]);
  }
  return runs;
}

/** What became of one send. A repeat adds nothing to the account's updates. */
function receipt(result: Result, sendId: string): Sent & { media?: Api.TypeMessageMedia } {
  if (result === "repeat") return { repeat: true };
  if (result instanceof Api.UpdateShortSentMessage) {
    return { repeat: result.ptsCount === 0, message: String(result.id), media: result.media };
  }
  const updates = "updates" in result ? result.updates : [];
  const id = updates.filter((update) => update instanceof Api.UpdateMessageID)
    .find((update) => update.randomId?.equals(randomId(sendId)))?.id;
  const added = updates.filter(isNew).find(({ message }) => message.id === id);
  const media = added?.message instanceof Api.Message ? added.message.media : undefined;
  return { repeat: !added?.ptsCount, message: id?.toString(), media };
}

function unlessNothingToDo(error: unknown): undefined {
  if (!NOTHING_TO_DO.test(codeOf(error))) throw error;
}

// The stream of one supergroup or channel.
import { Api } from "teleproto/tl/index.js";
import { logger } from "../../../../runtime/mod.ts";
import { codeOf } from "../errors.ts";
import { fetchMessages, inputChannel, type Where } from "../peers.ts";
import type { Listening } from "./listening.ts";
import type { ChannelPlace } from "./place.ts";
import { messagesIn } from "./steps.ts";
import type { Source } from "./stream.ts";

const log = logger("telegram");
const PAGE = 100;
/** How many messages are read back when Telegram will not list all that was missed. */
const DEEPEST = 5000;
/** The place in a channel of which nothing has been dealt with. */
export const START = { pts: 1, last: 0 };

export function channelSource(chat: string, listening: Listening): Source {
  const { link, bookmark, hashes, deliver, horizon } = listening;
  const { channels } = bookmark.place;
  const place = (): ChannelPlace => channels[chat] ?? START;
  const where = (): Where => ({ chat, access_hash: hashes.get(chat) ?? place().hash });

  async function pass(messages: Api.TypeMessage[], pts: number): Promise<void> {
    const urgent = await deliver(messages);
    const last = Math.max(place().last, ...messages.map(({ id }) => id));
    channels[chat] = { pts, last, hash: where().access_hash };
    bookmark.moved({ urgent });
  }

  /** Reads by id, which a bot may do too, from `top` back to the place or the horizon. */
  async function history(top: number): Promise<Api.Message[]> {
    const floor = Math.max(place().last, top - DEEPEST);
    const read: Api.Message[] = [];
    for (let from = top; from > floor; from -= PAGE) {
      const ids = Array.from({ length: Math.min(PAGE, from - floor) }, (_, i) => from - i);
      const found = await fetchMessages(link, where(), ids);
      read.push(...found.filter(({ date }) => date >= horizon()));
      if (found.some(({ date }) => date < horizon())) return read;
    }
    if (floor > place().last) {
      log.warn("Only the last {count} missed messages of {chat} were read", {
        count: DEEPEST,
        chat,
      });
    }
    return read;
  }

  /** Deals with one page, and says whether another follows. */
  async function page(from: number, isRecent: (date: number) => boolean): Promise<boolean> {
    const found = await link.call(
      new Api.updates.GetChannelDifference({
        channel: inputChannel(where()),
        filter: new Api.ChannelMessagesFilterEmpty(),
        pts: from,
        limit: PAGE,
      }),
    );
    if (found instanceof Api.updates.ChannelDifferenceEmpty) await pass([], found.pts);
    else if (found instanceof Api.updates.ChannelDifference) {
      hashes.learn(found);
      const messages = messagesIn(found, chat).filter((it) => "date" in it && isRecent(it.date));
      await pass(messages, found.pts);
    } else {
      const { topMessage, pts = from } = found.dialog as Api.Dialog;
      await pass((await history(topMessage)).sort((a, b) => a.id - b.id), pts);
    }
    return !found.final;
  }

  return {
    pts: () => place().pts,
    apply: ({ pts, message }) => pass(message ? [message] : [], pts),
    async catchUp() {
      try {
        // From its very start, a channel has messages that are older than the first listening.
        const oldest = place().last === 0 ? horizon() : 0;
        while (await page(place().pts, (date) => date >= oldest));
      } catch (error) {
        const gone = /^(CHANNEL_|USER_BANNED|PERSISTENT_TIMESTAMP_(INVALID|EMPTY))/;
        if (!gone.test(codeOf(error))) throw error;
        log.info("{chat} can no longer be followed: {code}", { chat, code: codeOf(error) });
        delete channels[chat];
        bookmark.moved();
      }
    },
  };
}

// The stream of private chats and basic groups.
import { Api } from "teleproto/tl/index.js";
import { logger } from "../../../../runtime/mod.ts";
import { codeOf } from "../errors.ts";
import type { Link } from "../link.ts";
import type { Listening } from "./listening.ts";
import type { Place } from "./place.ts";
import { messagesIn, newsIn } from "./steps.ts";
import type { Source } from "./stream.ts";

const log = logger("telegram");

export async function presentState(link: Link): Promise<Place["common"]> {
  const { pts, qts, date } = await link.call(new Api.updates.GetState());
  return { pts, qts, date };
}

export function commonSource(listening: Listening): Source {
  const { link, bookmark, hashes, deliver, route } = listening;
  const { common } = bookmark.place;

  function move(to: Partial<Place["common"]>, urgent = false): void {
    Object.assign(common, to);
    bookmark.moved({ urgent });
  }

  /** Deals with one page, and says whether another follows. */
  async function page(): Promise<boolean> {
    const found = await link.call(new Api.updates.GetDifference(common)).catch((error) => {
      if (!/^PERSISTENT_TIMESTAMP_(INVALID|EMPTY)/.test(codeOf(error))) throw error;
    });
    if (found instanceof Api.updates.DifferenceEmpty) {
      move({ date: found.date });
      return false;
    }
    if (!found || found instanceof Api.updates.DifferenceTooLong) {
      log.warn("Telegram no longer has all that was missed in private chats and basic groups");
      move(found ? { pts: found.pts } : await presentState(link), true);
      return found !== undefined;
    }
    hashes.learn(found);
    newsIn(found.otherUpdates).filter(({ channel }) => channel).forEach(route);
    const heard = await deliver(messagesIn(found));
    const { pts, qts, date } = "state" in found ? found.state : found.intermediateState;
    move({ pts, qts, date }, heard);
    return found instanceof Api.updates.DifferenceSlice;
  }

  return {
    pts: () => common.pts,
    async apply({ pts, message }) {
      move({ pts }, await deliver(message ? [message] : []));
    },
    async catchUp() {
      while (await page());
    },
  };
}

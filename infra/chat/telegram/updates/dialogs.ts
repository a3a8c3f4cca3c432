import { returnBigInt } from "teleproto/Helpers.js";
import { Api } from "teleproto/tl/index.js";
import type { Link } from "../link.ts";
import { chatOf, type Hashes, inputPeer } from "../peers.ts";
import type { ChannelPlace } from "./place.ts";

/** Where a user's channels stand now: those with a message at `since`, in seconds, or later. */
export async function activeChannels(
  { link, hashes, account }: { link: Link; hashes: Hashes; account: string },
  since: number,
): Promise<Record<string, ChannelPlace>> {
  const active: Record<string, ChannelPlace> = {};
  let offset = {
    offsetDate: 0,
    offsetId: 0,
    offsetPeer: new Api.InputPeerEmpty() as Api.TypeInputPeer,
  };
  while (true) {
    const page = await link.call(
      new Api.messages.GetDialogs({ ...offset, limit: 100, hash: returnBigInt(0) }),
    );
    if (page instanceof Api.messages.DialogsNotModified) return active;
    hashes.learn(page);
    const dates = new Map(
      page.messages.filter((message) => "date" in message)
        .map(({ peerId, date }) => [chatOf(peerId), date]),
    );
    const dialogs = page.dialogs.filter((dialog) => dialog instanceof Api.Dialog)
      .map(({ peer, pts, topMessage }) => ({ chat: chatOf(peer), pts, last: topMessage }))
      .map((dialog) => ({ ...dialog, date: dates.get(dialog.chat) ?? 0 }));
    for (const { chat, pts, last, date } of dialogs) {
      if (pts && date >= since) active[chat] = { pts, last, hash: hashes.get(chat) };
    }
    // Apart from the pinned ones, they come newest first.
    const end = dialogs.findLast(({ date }) => date > 0);
    if (page instanceof Api.messages.Dialogs || !end || end.date < since) return active;
    if (end.date === offset.offsetDate && end.last === offset.offsetId) return active;
    const offsetPeer = inputPeer({ chat: end.chat, access_hash: hashes.get(end.chat) }, account);
    offset = { offsetDate: end.date, offsetId: end.last, offsetPeer };
  }
}

// What a client asks in order to start up, and to catch up.
import { Api } from "teleproto/tl/index.js";
import { long, seconds } from "./bytes.ts";
import type { Message, Peer } from "./model.ts";
import { type Method, method, must } from "./rpc.ts";
import { entities, messageShape, peerShape, updateShape, userShape } from "./shapes.ts";
import type { Event, World } from "./world.ts";

const PAGE = 100;

export function updateMethods(world: World, port: number): Method[] {
  const state = (pts: number) =>
    new Api.updates.State({ pts, qts: 0, date: seconds(), seq: 0, unreadCount: 0 });
  const newest = (chat: Peer, before = Infinity): Message[] =>
    world.boxOf(chat).messages
      .filter((message) => message.chat === chat && !message.deleted && message.id < before)
      .reverse();
  const listing = (messages: Message[], peers: Peer[] = []) => ({
    messages: messages.map((message) => messageShape(world, message)),
    ...entities(world, messages, peers),
  });

  function changes(events: Event[], peers: Peer[] = []) {
    const added = events.filter(({ kind, message }) => kind === "new" && !message.deleted);
    const { messages, ...about } = listing(added.map(({ message }) => message), peers);
    const otherUpdates = events.filter(({ kind }) => kind !== "new")
      .map((event) => updateShape(world, event));
    return { ...about, newMessages: messages, otherUpdates };
  }

  function dialog(chat: Peer): Api.Dialog {
    return new Api.Dialog(
      {
        peer: peerShape(chat),
        topMessage: newest(chat)[0]?.id ?? 0,
        pts: world.channels.get(chat)?.pts,
        notifySettings: new Api.PeerNotifySettings({}),
      } as ConstructorParameters<typeof Api.Dialog>[0],
    );
  }

  return [
    method(Api.help.GetConfig, () =>
      new Api.Config(
        {
          date: seconds(),
          expires: seconds() + 3600,
          testMode: false,
          thisDc: 2,
          // A client dials Telegram itself for any data centre that is missing here.
          dcOptions: [1, 2, 3, 4, 5].map((id) =>
            new Api.DcOption({ id, ipAddress: "127.0.0.1", port })
          ),
          dcTxtDomainName: "",
          meUrlPrefix: "",
          captionLengthMax: 1024,
          messageLengthMax: 4096,
        } as ConstructorParameters<typeof Api.Config>[0],
      )),

    method(Api.help.GetAppConfig, () => {
      const value = Object.entries(world.maxParts).map(([plan, value]) =>
        new Api.JsonObjectValue({
          key: `upload_max_fileparts_${plan}`,
          value: new Api.JsonNumber({ value }),
        })
      );
      return new Api.help.AppConfig({ hash: 1, config: new Api.JsonObject({ value }) });
    }),

    method(Api.users.GetUsers, ({ id }) => id.map((user) => userShape(world, world.named(user)))),

    method(Api.contacts.ResolveUsername, ({ username }) => {
      must(/^[a-z]\w*$/i.test(username), "USERNAME_INVALID");
      const peer = world.peers.values().find((peer) =>
        peer.kind !== "group" && peer.username.toLowerCase() === username.toLowerCase()
      );
      must(peer, "USERNAME_NOT_OCCUPIED");
      return new Api.contacts.ResolvedPeer({
        peer: peerShape(peer),
        ...entities(world, [], [peer]),
      });
    }),

    method(Api.updates.GetState, () => state(world.common.pts)),

    method(Api.updates.GetDifference, ({ pts, date }, caller) => {
      caller.caughtUp = true;
      const events = world.common.after(pts, PAGE);
      const stirred = [...world.namesChannels ? world.channels : []]
        .filter(([, box]) => seconds(box.events.at(-1)?.at ?? 0) >= date).map(([chat]) => chat);
      if (events.length + stirred.length === 0) {
        return new Api.updates.DifferenceEmpty({ date: seconds(), seq: 0 });
      }
      const found = { ...changes(events, stirred), newEncryptedMessages: [] };
      for (const { id } of stirred) {
        found.otherUpdates.push(new Api.UpdateChannelTooLong({ channelId: long(id) }));
      }
      const reached = state(pts + events.length);
      return reached.pts < world.common.pts
        ? new Api.updates.DifferenceSlice({ ...found, intermediateState: reached })
        : new Api.updates.Difference({ ...found, state: reached });
    }),

    method(Api.updates.GetChannelDifference, ({ channel, pts, limit }) => {
      const chat = world.named(channel);
      const box = world.boxOf(chat);
      const events = box.after(pts, Math.min(limit, PAGE));
      if (events.length === 0) return new Api.updates.ChannelDifferenceEmpty({ final: true, pts });
      if (box.pts - pts > (world.options.channelMemory ?? 1000)) {
        const latest = listing(newest(chat).slice(0, 1), [chat]);
        return new Api.updates.ChannelDifferenceTooLong({
          ...latest,
          final: true,
          dialog: dialog(chat),
        });
      }
      const reached = pts + events.length;
      const found = changes(events, [chat]);
      return new Api.updates.ChannelDifference({
        ...found,
        pts: reached,
        final: reached === box.pts,
      });
    }),

    method(Api.messages.GetDialogs, ({ offsetDate, limit }) => {
      must(!world.options.bot, "BOT_METHOD_INVALID");
      const all = [...world.peers.values()]
        .map((chat) => ({ chat, top: newest(chat).at(0) }))
        .filter(({ chat, top }) => top || chat.kind !== "user")
        .filter(({ top }) => offsetDate === 0 || seconds(top?.date ?? 0) < offsetDate)
        .sort((a, b) => (b.top?.date ?? 0) - (a.top?.date ?? 0));
      const page = all.slice(0, Math.min(limit, PAGE));
      const chats = page.map(({ chat }) => chat);
      const found = {
        ...listing(page.flatMap(({ top }) => top ?? []), chats),
        dialogs: chats.map(dialog),
      };
      return page.length < all.length
        ? new Api.messages.DialogsSlice({ ...found, count: all.length })
        : new Api.messages.Dialogs(found);
    }),

    method(Api.messages.GetHistory, ({ peer, offsetId, limit }) => {
      must(!world.options.bot, "BOT_METHOD_INVALID");
      const page = newest(world.named(peer), offsetId || Infinity).slice(0, Math.min(limit, PAGE));
      return new Api.messages.Messages({ ...listing(page), topics: [] });
    }),
  ];
}

/**
 * Hearing every message once and in order, across disconnections and restarts.
 *
 * The library's update manager cannot do this: it moves on before a handler has finished, and does
 * not recover a supergroup's backlog.
 *
 * @module
 */
import type { Api } from "teleproto/tl/index.js";
import { Fatal } from "../../../../runtime/mod.ts";
import type { ChatSession, Incoming } from "../../contract.ts";
import { incoming, isCandidate } from "../incoming.ts";
import type { Link } from "../link.ts";
import { anyOf, persist } from "../patience.ts";
import { chatOf, Hashes } from "../peers.ts";
import { channelSource, START } from "./channel.ts";
import { commonSource, presentState } from "./common.ts";
import { activeChannels } from "./dialogs.ts";
import type { Listening } from "./listening.ts";
import { type Bookmark, openBookmark } from "./place.ts";
import { type News, newsOf } from "./steps.ts";
import { Stream } from "./stream.ts";

/** A lost update leaves no gap until another follows, so Telegram is asked now and then. */
const POLL_MS = 5 * 60_000;
/** How many channels catch up at once. */
const ABREAST = 4;

export interface UpdatesOptions {
  link: Link;
  account: string;
  bot: boolean;
  prefixes: readonly string[];
  folder: string;
  maxAgeMs: number;
}

/** Finds the account's place, which on a first start is now. */
export async function openUpdates(
  options: UpdatesOptions,
): Promise<Pick<ChatSession, "listen"> & AsyncDisposable> {
  const { link, account, bot, folder } = options;
  const hashes = new Hashes();
  const first = async () => {
    const common = await presentState(link);
    const channels = bot ? {} : await activeChannels({ ...options, hashes }, common.date);
    return { since: common.date, common, channels };
  };
  const bookmark = await openBookmark(
    folder,
    account,
    () => persist("ask Telegram where its updates stand", link.closed, first),
  );
  let listening: Promise<unknown> | undefined;
  return {
    listen: (hear, signal) => listening = listen({ ...options, hashes, bookmark }, hear, signal),
    async [Symbol.asyncDispose]() {
      await link[Symbol.asyncDispose]();
      await listening?.catch(() => {});
      await bookmark[Symbol.asyncDispose]();
    },
  };
}

async function listen(
  options: UpdatesOptions & { hashes: Hashes; bookmark: Bookmark },
  hear: (message: Incoming) => Promise<void>,
  until: AbortSignal,
): Promise<void> {
  const { link, account, bot, prefixes, hashes, bookmark } = options;
  const { place } = bookmark;
  const failed = new AbortController();
  const signal = AbortSignal.any([until, link.closed, failed.signal]);
  const fail = (error: unknown): void => void (signal.aborted || failed.abort(error));
  const hashOf = (chat: string) => hashes.get(chat) ?? place.channels[chat]?.hash;
  const horizon = () => Math.max(place.since, Math.floor((Date.now() - options.maxAgeMs) / 1000));

  const listening: Listening = { link, bookmark, hashes, horizon, deliver, route };
  const common = new Stream(commonSource(listening), signal, fail);
  const channels = new Map<string, Stream>();
  /** The surveys that are under way. Until they end, an unknown channel may have a backlog. */
  const surveys = new Set<Promise<void>>();

  async function deliver(messages: Api.TypeMessage[]): Promise<boolean> {
    const wanted = messages.filter((message) => isCandidate(message, prefixes));
    for (const message of wanted) {
      const accessHash = hashOf(chatOf(message.peerId));
      const heard = incoming(message, { link, account, accessHash });
      await persist("hand over a command", signal, () => hear(heard));
    }
    return wanted.length > 0;
  }

  function channel(chat: string, from = START): Stream {
    if (!place.channels[chat]) {
      place.channels[chat] = { ...from, hash: hashOf(chat) };
      bookmark.moved({ urgent: true });
    }
    if (!channels.has(chat)) {
      channels.set(chat, new Stream(channelSource(chat, listening), signal, fail));
    }
    return channels.get(chat)!;
  }

  function route({ channel: chat, step }: News): void {
    if (signal.aborted) return;
    const from = step && surveys.size === 0 ? { pts: step.pts - step.count, last: 0 } : START;
    const stream = chat ? channel(chat, from) : common;
    if (step && !lacksHash(step.message)) stream.push(step);
    // Only the list of chats can give a channel's hash. A difference gives a user's.
    else if (step && chat) survey();
    else void stream.refresh();
  }

  /** Whether it may be a command that could not be answered, as a short update names only an id. */
  function lacksHash(message?: Api.TypeMessage): boolean {
    if (bot || !message || !isCandidate(message, prefixes)) return false;
    const chat = chatOf(message.peerId);
    return !hashOf(chat) && !chat.startsWith("group:") && chat !== `user:${account}`;
  }

  /** The channels that may have moved. A bot cannot list its chats, so it asks those it knows. */
  async function stirred(): Promise<string[]> {
    if (bot) return Object.keys(place.channels);
    const active = await persist(
      "list the chats",
      signal,
      () => activeChannels(options, horizon()),
    );
    return Object.keys(active).filter((chat) =>
      active[chat].pts > (place.channels[chat]?.pts ?? 0)
    );
  }

  async function catchUpChannels(): Promise<void> {
    const queue = (await stirred()).map((chat) => channel(chat));
    await Promise.all(Array.from({ length: ABREAST }, async () => {
      while (queue.length > 0 && !signal.aborted) await queue.shift()!.refresh();
    }));
  }

  function survey(): void {
    const running: Promise<void> = Promise.all([common.refresh(), catchUpChannels().catch(fail)])
      .then(() => void surveys.delete(running));
    surveys.add(running);
  }

  link.watcher = {
    reconnected: survey,
    updates(updates) {
      if ("users" in updates) hashes.learn(updates);
      newsOf(updates).forEach(route);
    },
  };
  const poll = setInterval(() => common.refresh(), POLL_MS);
  survey();

  await anyOf(signal);
  clearInterval(poll);
  link.watcher = undefined;
  await Promise.all([...surveys, common.idle, ...channels.values().map(({ idle }) => idle)]);
  if (signal.reason instanceof Fatal || failed.signal.aborted) throw signal.reason;
}

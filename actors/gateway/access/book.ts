import { type Clock, logger, sleep, type Store, table } from "../../../runtime/mod.ts";
import type { Change } from "../../messages/access.ts";
import { apply, decide, Entry, isOvertaken, type Standing } from "./rules.ts";

const log = logger("gateway.access");
const RETRY_MS = 500;

/** One account's grants and bans. */
export interface AccessBook {
  isOwner(sender: string): boolean;
  /** While the store is down, everyone but an owner is a stranger. */
  standing(sender: string, chat: string): Promise<Standing>;
  /** Says whether the change is the newest for its user or chat. */
  record(change: Change, by: string): Promise<boolean>;
  entries(): Promise<{ scope: Change["scope"]; id: string; entry: Entry }[]>;
}

interface BookOptions {
  account: string;
  owners: readonly string[];
  clock: Clock;
  /** How long grants are asked for again before the store counts as down. Default 0. */
  patienceMs?: number;
  signal?: AbortSignal;
}

export function accessBook(store: Store, options: BookOptions): AccessBook {
  const { account, owners, clock, patienceMs = 0, signal } = options;
  // No entry expires: the stamp of a lapsed ban is what stops an older grant from coming back.
  const tables = {
    user: table(store, `gateway.access.${account}.users`, 1, Entry),
    chat: table(store, `gateway.access.${account}.chats`, 1, Entry),
  };
  const isOwner = (sender: string): boolean => sender === account || owners.includes(sender);
  let down = false;

  return {
    isOwner,
    async standing(sender, chatId) {
      if (isOwner(sender)) return { rule: "owner", allowed: true };
      // A reconnection, or a pause of this process, fails a read too, and must not cost a guest the
      // command. Only the waits are counted, so that such a pause cannot use up the patience.
      for (let waitedMs = 0;; waitedMs += RETRY_MS) {
        try {
          const [user, chat] = await Promise.all([
            tables.user.get(sender),
            tables.chat.get(chatId),
          ]);
          down = false;
          return decide({ user, chat }, clock.now());
        } catch (error) {
          if (down || waitedMs >= patienceMs) {
            if (!down) log.warn("Grants cannot be read, so only owners are served", { error });
            down = true;
            return { rule: "stranger", allowed: false };
          }
        }
        await sleep(RETRY_MS, { clock, signal });
      }
    },
    async record(change, by) {
      const { action, scope, id, until } = change;
      const { before, after } = await tables[scope].update(id, (entry) => apply(entry, change));
      const newest = !isOvertaken(after!, change);
      if (before !== after) {
        const ends = until === undefined ? "never" : new Date(until).toISOString();
        log.info("{by} changed access: {action} for {scope} {id}", {
          ...{ by, action, scope, id, ends },
          overtaken: !newest,
        });
      }
      return newest;
    },
    async entries() {
      const lists = (["user", "chat"] as const).map(async (scope) =>
        (await tables[scope].list()).map(([id, entry]) => ({ scope, id, entry }))
      );
      return (await Promise.all(lists)).flat();
    },
  };
}

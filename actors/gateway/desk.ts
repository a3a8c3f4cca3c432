import type { Address, Chat, ChatSession } from "../../infra/chat/contract.ts";
import type { ObjectStore } from "../../infra/objects/contract.ts";
import type { Broker, Handling, Life, Store } from "../../runtime/mod.ts";
import type { RateLimiter } from "../rate_limit.ts";
import { type AccessBook, accessBook } from "./access/book.ts";
import { type Cases, cases } from "./cases.ts";
import { type Declarations, declarations } from "./declarations.ts";
import { diskCache } from "./delivery/disk_cache.ts";
import { type Handles, handles } from "./delivery/handles.ts";
import { type Uploads, uploads } from "./delivery/uploads.ts";
import { waitFor } from "./faults.ts";
import { type Statuses, statuses } from "./status.ts";

export interface GatewayOptions {
  chat: Chat;
  broker: Broker;
  /** Shared with the other actors: heartbeats, grants and file ids. */
  store: Store;
  /** The Gateway's own, which is there when the shared one is down or emptied. */
  disk: Store;
  objects: ObjectStore;
  limiter: RateLimiter;
  /** The user ids of owners, beside the account itself. */
  owners: readonly string[];
  cacheDir: string;
  cacheBytes: number;
  /** An older command is ignored. */
  maxAgeMs: number;
  progressAfterMs: number;
  linkExpiryMs: number;
  /** On its first start ever, how long an unknown command waits for an actor to declare it. */
  firstStartGraceMs: number;
  /** How long a guest's command waits for a store that has just stopped answering. Default 0. */
  storePatienceMs?: number;
}

/** All that the Gateway works with, from one start until the stop or crash that follows. */
export interface Desk extends GatewayOptions, AsyncDisposable {
  life: Life;
  session: ChatSession;
  declared: Declarations;
  access: AccessBook;
  cases: Cases;
  statuses: Statuses;
  handles: Handles;
  uploads: Uploads;
  /** The messages whose handlers are waiting for an upload. */
  lingering: Set<object>;
}

export async function openDesk(options: GatewayOptions, life: Life): Promise<Desk> {
  const { chat, store, disk, objects, owners, progressAfterMs: afterMs } = options;
  const { storePatienceMs: patienceMs } = options;
  const { clock, signal } = life;
  const cache = diskCache(options.cacheDir, options.cacheBytes, objects);
  const declared = await declarations(options, life);
  const session = await chat.connect(signal);
  const { account } = session;
  const parts = { session, cases: cases(disk), handles: handles(store, account) };
  const uploading = uploads({ ...parts, cache, life });
  return {
    ...options,
    ...parts,
    life,
    declared,
    access: accessBook(store, { account, owners, clock, signal, patienceMs }),
    statuses: statuses({ ...parts, disk, clock, afterMs }),
    uploads: uploading,
    lingering: new Set(),
    async [Symbol.asyncDispose]() {
      // Together, since an upload that is stuck on the network ends only with its connection.
      await Promise.all([uploading[Symbol.asyncDispose](), session[Symbol.asyncDispose]()]);
    },
  };
}

export function isMine({ chat, session }: Desk, { backend, account }: Address): boolean {
  return backend === chat.backend && account === session.account;
}

/** All Gateways share one mailbox, so a message for another chat goes back until its own runs. */
export function leaveForItsGateway({ backend, account }: Address, handling: Handling): void {
  waitFor(`the Gateway of ${backend} account ${account}`, handling, { mostMs: 10_000 });
}

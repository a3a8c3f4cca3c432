import type { Address, ChatSession, FileDetails } from "../../../infra/chat/contract.ts";
import { type Life, logger } from "../../../runtime/mod.ts";
import type { ReadyFile } from "../../messages/downloads.ts";
import { isFault } from "../faults.ts";
import type { DiskCache } from "./disk_cache.ts";
import type { Handles } from "./handles.ts";

const log = logger("gateway.upload");

/** Large files queue apart, so that they never hold up small ones. */
const LARGE_BYTES = 20 * 1024 ** 2;
const AT_ONCE = { small: 6, large: 2 };
/** How long a result waits for a message that was deferred while the upload ran. */
const RESULT_MS = 600_000;

export type Result =
  | { handle: string; via: "file-id" | "disk" | "store" }
  | { missing: true }
  | { error: unknown };

export interface Upload {
  /** How much has gone up. */
  bytes: number;
  result?: Result;
  /** Never rejects. */
  readonly done: Promise<void>;
}

/** Uploads run outside any handler, since one may outlast the broker's patience. */
export interface Uploads extends AsyncDisposable {
  /**
   * The upload of each file for this asker, who is given the same ones until it calls `release`.
   * A file that the chat has needs none, and one that is on its way up is shared.
   */
  claim(asker: string, to: Address, files: Wanted[]): Promise<Upload[]>;
  release(asker: string): void;
}

export interface Wanted {
  file: ReadyFile;
  details: FileDetails;
}

export function uploads(
  { session, cache, handles, life }: {
    session: ChatSession;
    cache: DiskCache;
    handles: Handles;
    life: Life;
  },
): Uploads {
  const ended = new AbortController();
  const signal = AbortSignal.any([life.signal, ended.signal]);
  const running = new Map<string, Upload & { chat: string }>();
  const claims = new Map<string, { uploads: Upload[]; seenAt: number }>();
  const lanes = { small: lane(AT_ONCE.small), large: lane(AT_ONCE.large) };

  async function send(to: Address, wanted: Wanted, onProgress: (bytes: number) => void) {
    const { file: { key, size, digest, thumbnail }, details } = wanted;
    signal.throwIfAborted();
    using copy = await cache.borrow(wanted.file, signal);
    if (!copy) return { missing: true } as const;
    using picture = thumbnail && await cache.borrow(thumbnail, signal);
    const local = { ...details, path: copy.path, size, digest, thumbnailPath: picture?.path };
    const began = performance.now();
    const handle = await session.upload(to, local, { signal, onProgress });
    const duration_ms = performance.now() - began;
    log.info("Gave the chat {key}", { key, size, from: copy.from, duration_ms });
    await handles.set(digest, handle);
    return { handle, via: copy.from };
  }

  function start(to: Address, wanted: Wanted): Upload {
    const { digest, size } = wanted.file;
    const inTurn = lanes[size > LARGE_BYTES ? "large" : "small"];
    const upload: Upload & { chat: string } = {
      chat: to.chat,
      bytes: 0,
      done: inTurn(() => send(to, wanted, (bytes) => upload.bytes = bytes))
        .catch((error) => ({ error }))
        .then((result) => {
          upload.result = result;
          running.delete(digest);
        }),
    };
    running.set(digest, upload);
    return upload;
  }

  async function find(to: Address, wanted: Wanted): Promise<Upload> {
    const { digest } = wanted.file;
    const handle = running.has(digest) ? undefined : await handles.get(digest);
    if (handle === undefined) return running.get(digest) ?? start(to, wanted);
    return { bytes: wanted.file.size, result: { handle, via: "file-id" }, done: Promise.resolve() };
  }

  /** One chat's refusal says nothing about another that shared its upload. */
  function refusedElsewhere(upload: Upload & { chat?: string }, to: Address): boolean {
    const { result, chat } = upload;
    return chat !== to.chat && result !== undefined && "error" in result &&
      isFault(result.error, "no-media", "forbidden");
  }

  return {
    async claim(asker, to, files) {
      const seenAt = life.clock.now();
      const held = claims.get(asker)?.uploads ?? [];
      const uploads = await Promise.all(
        files.map((wanted, index) =>
          held[index] && !refusedElsewhere(held[index], to) ? held[index] : find(to, wanted)
        ),
      );
      claims.delete(asker);
      claims.set(asker, { uploads, seenAt });
      for (const [other, claim] of claims) {
        if (seenAt - claim.seenAt < RESULT_MS) break;
        claims.delete(other);
      }
      return uploads;
    },
    release: (asker) => void claims.delete(asker),
    async [Symbol.asyncDispose]() {
      ended.abort();
      await Promise.all(running.values().map(({ done }) => done));
    },
  };
}

/** Runs at most `width` pieces of work at once, in the order given. */
function lane(width: number): <T>(work: () => Promise<T>) => Promise<T> {
  const waiting: (() => void)[] = [];
  let free = width;
  return async (work) => {
    if (free > 0) free--;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else free++;
    }
  };
}

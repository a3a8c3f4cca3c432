import { z } from "zod";
import { type Store, table } from "../../../runtime/mod.ts";

const KEEP = { ttlMs: 180 * 86_400_000 };
const MOST_IN_MEMORY = 2000;

/** The chat's own ids for files that it has, by digest. Losing one costs an upload, so none throws. */
export interface Handles {
  get(digest: string): Promise<string | undefined>;
  set(digest: string, handle: string): Promise<void>;
  /** Forgets this handle, but not a newer one that has taken its place. */
  forget(digest: string, handle: string): Promise<void>;
}

export function handles(store: Store, account: string): Handles {
  const shared = table(store, `gateway.files.${account}`, 1, z.string());
  // These carry a delivery through while the store is down.
  const recent = new Map<string, string>();

  return {
    async get(digest) {
      if (recent.has(digest)) return recent.get(digest);
      const stored = await shared.get(digest).catch(() => undefined);
      return recent.get(digest) ?? stored;
    },
    async set(digest, handle) {
      if (recent.get(digest) === handle) return;
      recent.delete(digest);
      recent.set(digest, handle);
      if (recent.size > MOST_IN_MEMORY) recent.delete(recent.keys().next().value!);
      await shared.set(digest, handle, KEEP).catch(() => {});
    },
    async forget(digest, handle) {
      if (recent.get(digest) === handle) recent.delete(digest);
      await shared.update(digest, (held) => held === handle ? undefined : held).catch(() => {});
    },
  };
}

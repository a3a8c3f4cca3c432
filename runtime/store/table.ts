import type { z } from "zod";
import type { Store } from "./contract.ts";

export interface WriteOptions<Value> {
  /** The time to live from now, or a function of the new value. Without it the entry stays. */
  ttlMs?: number | ((value: Value) => number | undefined);
}

/** Typed values in a store, by key. */
export interface Table<Value> {
  get(key: string): Promise<Value | undefined>;
  set(key: string, value: Value, options?: WriteOptions<Value>): Promise<void>;
  delete(key: string): Promise<void>;
  /**
   * Changes an entry as one step for all processes. `change` may run several times, so it must be
   * pure. It returns a new value, `undefined` to delete, or its own argument to write nothing.
   */
  update(
    key: string,
    change: (current: Value | undefined) => Value | undefined,
    options?: WriteOptions<Value>,
  ): Promise<{ before: Value | undefined; after: Value | undefined }>;
  list(): Promise<[key: string, value: Value][]>;
}

/** Opens a table. Each version has entries of its own, so no release misreads another's. */
export function table<Value>(
  store: Store,
  name: string,
  version: number,
  schema: z.ZodType<Value>,
): Table<Value> {
  const id = `${name}.v${version}`;
  const read = (text: string): Value => schema.parse(JSON.parse(text));
  const ttl = (value: Value, { ttlMs }: WriteOptions<Value> = {}): number | undefined => {
    const ms = typeof ttlMs === "function" ? ttlMs(value) : ttlMs;
    return ms === undefined ? undefined : Math.max(1, Math.ceil(ms));
  };
  // Updates of one key take turns here, so that only other processes can make one start again.
  const turns = new Map<string, Promise<unknown>>();

  const update: Table<Value>["update"] = async (key, change, options) => {
    while (true) {
      const text = await store.get(id, key);
      const before = text === undefined ? undefined : read(text);
      const after = change(before);
      if (after === before) return { before, after };
      const swapped = after === undefined
        ? await store.swap(id, key, text, undefined)
        : await store.swap(id, key, text, JSON.stringify(after), ttl(after, options));
      if (swapped) return { before, after };
    }
  };

  return {
    async get(key) {
      const text = await store.get(id, key);
      return text === undefined ? undefined : read(text);
    },
    set: (key, value, options) => store.set(id, key, JSON.stringify(value), ttl(value, options)),
    delete: (key) => store.delete(id, key),
    update(key, change, options) {
      const run = (): ReturnType<typeof update> => update(key, change, options);
      // If the store is down, the whole line fails with the first and none waits for its own timeout.
      const mine = (turns.get(key) ?? Promise.resolve()).then(
        run,
        (error) => store.ping().then(run, () => Promise.reject(error)),
      );
      turns.set(key, mine);
      const leave = (): void => void (turns.get(key) === mine && turns.delete(key));
      mine.then(leave, leave);
      return mine;
    },
    list: async () => (await store.list(id)).map(([key, text]) => [key, read(text)]),
  };
}

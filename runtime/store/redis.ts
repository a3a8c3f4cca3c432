import { deadline, settlesWithin } from "../clock.ts";
import { Fatal, messageOf } from "../errors.ts";
import { logger } from "../log/logger.ts";
import { Outage } from "../outage.ts";
import type { Store } from "./contract.ts";

const FORMAT = 1;
const TIMEOUT_MS = 3_000;
const log = logger("runtime.store");

// Each table has an index of its keys, scored by when they expire, so listing never scans Redis.
const WRITE = `
  local entry, index, format = KEYS[1], KEYS[2], KEYS[3]
  local key, expected, next, ttl = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4])
  if expected ~= "*" then
    local found = redis.call("GET", entry)
    if (found and "=" .. found or "") ~= expected then return 0 end
  end
  local now = redis.call("TIME")[1] * 1000
  redis.call("ZREMRANGEBYSCORE", index, "-inf", now - 1000)
  if next == "" then
    redis.call("DEL", entry)
    redis.call("ZREM", index, key)
    return 1
  end
  redis.call("SET", format, "${FORMAT}", "NX")
  if ttl > 0 then redis.call("SET", entry, next:sub(2), "PX", ARGV[4])
  else redis.call("SET", entry, next:sub(2)) end
  redis.call("ZADD", index, ttl > 0 and now + ttl + 1000 or "+inf", key)
  return 1`;

type Write = (...args: (string | number)[]) => Promise<number>;

/** Shared state on Redis. It need not be up yet, but a refused password is `Fatal`. */
export async function redisStore(
  url: string,
  { namespace = "galleon" }: { namespace?: string } = {},
): Promise<Store> {
  // In a bundle, a lazily imported CommonJS package has only its default export.
  const { Redis } = (await import("ioredis")).default;
  const address = new URL(url);
  const outage = new Outage(log, "Redis", address);
  const redis = new Redis(url, {
    // A command that was given up on must not take effect later.
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    commandTimeout: TIMEOUT_MS,
    socketTimeout: 5 * TIMEOUT_MS,
    disconnectTimeout: 100,
    retryStrategy: (attempt) => Math.min(100 * attempt, 1_000),
    scripts: { write: { lua: WRITE, numberOfKeys: 3 } },
  });
  const scripted = redis as unknown as { write: Write };
  const entry = (table: string, key: string): string => `${namespace}:${table}:${key}`;
  const index = (table: string): string => `${namespace}:index:${table}`;
  const formatKey = `${namespace}:format`;
  const firstTry = Promise.withResolvers<void>();
  let usable = false;
  let closed = false;
  let refusal: Fatal | undefined;

  redis.on("error", (error: Error) => {
    if (/^(WRONGPASS|NOAUTH)/.test(error.message)) {
      refusal = new Fatal(`Redis at ${address.host} refused the password: ${error.message}`);
      outage.refused(refusal);
    } else if (!closed) outage.began(error);
    firstTry.resolve();
  });
  redis.on("close", () => {
    if (usable && !closed) outage.began("the connection was closed");
    usable = false;
  });
  redis.on("ready", async () => {
    const found = await redis.get(formatKey).catch(() => undefined);
    if (found === undefined) return void (closed || redis.disconnect(true));
    refusal = Number(found) > FORMAT
      ? new Fatal(
        `The keys under "${namespace}" in Redis are in format ${found}, and this version reads ` +
          `up to ${FORMAT}. Upgrade, or use another namespace. They were not changed.`,
      )
      : undefined;
    usable = !refusal;
    if (refusal) outage.refused(refusal);
    else outage.ended();
    firstTry.resolve();
  });

  async function call<T>(command: () => Promise<T>): Promise<T> {
    if (!usable) throw refusal ?? outage.error();
    try {
      return await command();
    } catch (error) {
      throw (error as Error).name === "ReplyError" ? error : outage.error(messageOf(error));
    }
  }

  const write = async (
    table: string,
    key: string,
    expected: string,
    next: string | undefined,
    ttlMs = 0,
  ): Promise<boolean> => {
    const keys = [entry(table, key), index(table), formatKey];
    return await call(() => scripted.write(...keys, key, expected, tagged(next), ttlMs)) === 1;
  };

  async function close(): Promise<void> {
    if (closed) return;
    closed = true;
    const ended = new Promise((resolve) => redis.once("end", resolve));
    const connected = redis.status !== "reconnecting";
    if (usable) await redis.quit().catch(() => redis.disconnect());
    else redis.disconnect();
    if (connected) await settlesWithin(ended, 500);
  }

  await deadline(firstTry.promise, TIMEOUT_MS, () => outage.error()).catch(() => {});
  if (refusal) throw await close().then(() => refusal);
  return {
    get: async (table, key) => await call(() => redis.get(entry(table, key))) ?? undefined,
    set: async (table, key, value, ttlMs) => void await write(table, key, "*", value, ttlMs),
    delete: async (table, key) => void await write(table, key, "*", undefined),
    swap: (table, key, expected, next, ttlMs) => write(table, key, tagged(expected), next, ttlMs),
    list: (table) =>
      call(async () => {
        const keys = await redis.zrange(index(table), "0", "-1");
        const values = keys.length > 0
          ? await redis.mget(keys.map((key) => entry(table, key)))
          : [];
        return keys.flatMap((key, at): [string, string][] => {
          return values[at] === null ? [] : [[key, values[at]]];
        });
      }),
    ping: async () => void await call(() => redis.ping()),
    [Symbol.asyncDispose]: close,
  };
}

/** Tells an empty value from no value. */
function tagged(value: string | undefined): string {
  return value === undefined ? "" : `=${value}`;
}

import { z } from "zod";
import { type Store, type Table, table } from "../../runtime/mod.ts";

function pauses(store: Store): Table<number> {
  return table(store, "download.paused_hosts", 1, z.number());
}

/** Keeps every worker away from a host for this long. */
export async function pauseHost(
  store: Store,
  host: string,
  now: number,
  ms: number,
): Promise<void> {
  await pauses(store).update(host, (until = 0) => Math.max(until, now + ms), {
    ttlMs: (until) => until - now,
  });
}

/** Until when each paused host is paused. */
export async function pausedHosts(store: Store): Promise<Map<string, number>> {
  return new Map(await pauses(store).list());
}

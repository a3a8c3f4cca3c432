import { type Clock, logger, type Middleware } from "../../runtime/mod.ts";
import type { DownloadOptions } from "./options.ts";

const log = logger("download.outage");

/** Says, after an error, whether it came from a store being down that is still worth waiting for. */
export type OutageWatch = (clock: Clock) => Promise<boolean>;

export function outageWatch({ store, objects, limits }: DownloadOptions): OutageWatch {
  let outage: { since: number; seen: number } | undefined;
  let probe: Promise<boolean> | undefined;

  async function look(clock: Clock): Promise<boolean> {
    try {
      await Promise.all([store.ping(), objects.ping()]);
      outage = undefined;
      return false;
    } catch (error) {
      const now = clock.now();
      // Nothing reports a recovery, so a long quiet spell counts as one.
      if (!outage || now - outage.seen > 90_000 + limits.checkMs) {
        log.warn("A store is down, so downloads wait for it", { error });
        outage = { since: now, seen: now };
      }
      outage.seen = now;
      return now - outage.since < limits.outageMs;
    }
  }

  return (clock) => probe ??= look(clock).finally(() => probe = undefined);
}

/** Holds a message back during an outage, without spending its attempts. */
export function waitOutOutages(watch: OutageWatch, pauseMs: number): Middleware {
  return async ({ message, signal, clock, defer }, next) => {
    try {
      return await next();
    } catch (error) {
      if (signal.aborted || message.type.startsWith("queries.") || !await watch(clock)) throw error;
      defer(pauseMs);
    }
  };
}

import { z } from "zod";
import { systemClock } from "../runtime/internal.ts";
import { type Clock, type Store, table } from "../runtime/mod.ts";

export interface RateLimit {
  /** Items for each user in a window. 0 means no limit. */
  limit: number;
  windowMs: number;
  clock?: Clock;
}

/** `notice` is true for one refused item in a window. End the others with `Silence`. */
export type Verdict = { allowed: true } | { allowed: false; notice: boolean; waitMs: number };

/** A fixed window for each user. Owners are exempt, so do not ask about them. */
export interface RateLimiter {
  /** Whether a new item would be refused now. It counts nothing. */
  isLimited(user: string): Promise<boolean>;
  /** Counts an item as one step for all processes. Asking again gives the same verdict. */
  count(user: string, itemId: string): Promise<Verdict>;
}

const Window = z.object({
  ends_at: z.number(),
  allowed: z.array(z.string()),
  noticed: z.string().optional(),
});
type Window = z.infer<typeof Window>;

// A handler may run again long after its window has closed, and its item stays accepted.
const REMEMBER_MS = 6 * 3_600_000;

export function rateLimiter(store: Store, options: RateLimit): RateLimiter {
  const { limit, windowMs, clock = systemClock } = options;
  const windows = table(store, "rate_limit.windows", 1, Window);
  const accepted = table(store, "rate_limit.accepted", 1, z.literal(true));

  function add(stored: Window | undefined, itemId: string): Window {
    const now = clock.now();
    const open: Window = stored && stored.ends_at > now
      ? stored
      : { ends_at: now + windowMs, allowed: [] };
    if (open.allowed.includes(itemId)) return open;
    if (open.allowed.length < limit) return { ...open, allowed: [...open.allowed, itemId] };
    return open.noticed === undefined ? { ...open, noticed: itemId } : open;
  }

  return {
    async isLimited(user) {
      if (limit === 0) return false;
      const window = await windows.get(user);
      return window !== undefined && window.ends_at > clock.now() && window.allowed.length >= limit;
    },
    async count(user, itemId) {
      const key = `${user}/${itemId}`;
      if (limit === 0 || await accepted.get(key)) return { allowed: true };
      const { after } = await windows.update(user, (stored) => add(stored, itemId), {
        ttlMs: (window) => window.ends_at - clock.now(),
      });
      const { allowed, noticed, ends_at } = after!;
      if (!allowed.includes(itemId)) {
        const waitMs = Math.max(0, ends_at - clock.now());
        return { allowed: false, notice: noticed === itemId, waitMs };
      }
      await accepted.set(key, true, { ttlMs: REMEMBER_MS });
      return { allowed: true };
    },
  };
}

/** The notice for a refused item. */
export function rateLimitNotice(waitMs: number): string {
  const seconds = Math.max(1, Math.ceil(waitMs / 1000));
  const wait = seconds < 120 ? `${seconds} s` : `${Math.ceil(seconds / 60)} min`;
  return `That's too many requests, so wait ${wait} before the next.`;
}

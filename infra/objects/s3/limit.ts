import type { Bucket } from "./bucket.ts";

/** S3 records no reads, so an empty object under this prefix is written for each. */
export const USED = ".used/";
/** How long the total is trusted, since other processes add to the bucket too. */
const RECOUNT_AFTER_MS = 60_000;
/** Leaves some room, so that a full bucket is not listed again by the very next put. */
const TRIM_TO = 0.95;

/**
 * Returns what to call after each put, to keep the bucket within `limit` bytes.
 *
 * @param evict Removes an object, unless it is somebody else's.
 */
export function sizeKeeper(
  bucket: Bucket,
  limit: number,
  evict: (key: string) => Promise<void>,
): (added: { key: string; size: number }) => Promise<void> {
  let total = 0;
  let countedAt = -Infinity;
  let queue = Promise.resolve();

  async function trim(added: { key: string; size: number }): Promise<void> {
    total += added.size;
    if (total <= limit && Date.now() - countedAt < RECOUNT_AFTER_MS) return;
    const objects = await oldestFirst(bucket);
    total = objects.reduce((sum, { size }) => sum + size, 0);
    countedAt = Date.now();
    if (total <= limit) return;
    for (const { key, size } of objects) {
      if (total <= limit * TRIM_TO) return;
      if (key === added.key) continue;
      await evict(key);
      total -= size;
    }
  }

  // One at a time, or two puts would each make room for the same excess.
  return (added) => queue = queue.catch(() => {}).then(() => trim(added));
}

async function oldestFirst(bucket: Bucket): Promise<{ key: string; size: number }[]> {
  const entries = await Array.fromAsync(bucket.list());
  const times = new Map(entries.map(({ key, at }) => [key, at]));
  return entries
    .filter(({ key }) => !key.startsWith("."))
    .map(({ key, size, at }) => ({ key, size, at: Math.max(at, times.get(USED + key) ?? 0) }))
    .sort((a, b) => a.at - b.at);
}

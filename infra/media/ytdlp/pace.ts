/** Bytes a second. Below it, a site could hold a slot for weeks without ever being silent. */
const SLOWEST = 4096;
/** How many times the longest allowed silence a speed is measured over. */
const STALLS_MEASURED = 4;

/**
 * Gives a function to call with each piece that a site sends, which says whether it keeps pace.
 * A pause counts for at most `stallMs`: a longer one was yt-dlp's own, or it would have timed out.
 */
export function paceMeter(stallMs: number): (bytes: number, now: number) => boolean {
  let [count, elapsed] = [0, 0];
  let last: number | undefined;
  return (bytes, now) => {
    count += bytes;
    elapsed += Math.min(now - (last ?? now), stallMs);
    last = now;
    if (elapsed < STALLS_MEASURED * stallMs) return true;
    const speed = 1000 * count / elapsed;
    [count, elapsed] = [0, 0];
    return speed >= SLOWEST;
  };
}

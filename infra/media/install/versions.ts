/** yt-dlp itself calls a release outdated at this age: sites will have changed since. */
const MAX_AGE_DAYS = 90;

/** A version is a date, with a build number for a nightly: `2026.08.19`, `2026.8.19.232841`. */
function parts(version: string): number[] {
  return version.match(/\d+/g)?.map(Number) ?? [];
}

export function isNewer(version: string, than: string): boolean {
  const [ours, theirs] = [parts(version), parts(than)];
  const differs = ours.findIndex((part, index) => part !== (theirs[index] ?? 0));
  return differs >= 0 && ours[differs] > (theirs[differs] ?? 0);
}

export function isOutdated(version: string, now: number = Date.now()): boolean {
  const [year, month, day] = parts(version);
  return !(now - Date.UTC(year, month - 1, day) <= MAX_AGE_DAYS * 24 * 3600 * 1000);
}

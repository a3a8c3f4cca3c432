const DAY_MS = 86_400_000;
const LONGEST_MS = 100 * 365 * DAY_MS;

const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, DAY_MS],
  [/^(w|wks?|weeks?)$/, 7 * DAY_MS],
  [/^(mos?|months?)$/, 30 * DAY_MS],
  [/^(y|yrs?|years?)$/, 365 * DAY_MS],
];
// A comma before three digits could be a thousands mark, so it is not read at all.
const TERM = /(?:(\d{1,9}(?:\.\d{1,9}|,\d{1,2})?) ?|an? )([a-z]+)(?:,? and |, ?| ?)/gy;

/**
 * A length of time as people type it, in milliseconds, or `Infinity` for `forever`.
 * It is all or nothing: `parse-duration` skips what it cannot read, and a ban must not be guessed.
 */
export function readDuration(typed: string): number | undefined {
  const text = typed.normalize("NFKC").toLowerCase().trim().replace(/\s+/g, " ")
    .replace(/^for |\.$/g, "");
  if (/^(forever|ever|permanently)$/.test(text)) return Infinity;
  let total = 0;
  const rest = text.replace(TERM, (_, amount = "1", unit) => {
    const each = UNITS.find(([names]) => names.test(unit))?.[1] ?? NaN;
    total += Number(amount.replace(",", ".")) * each;
    return "";
  });
  return rest === "" && total >= 1000 && total <= LONGEST_MS ? Math.round(total) : undefined;
}

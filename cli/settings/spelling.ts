/** The setting that an unknown name was probably meant to be. */
export function intendedName(name: string, known: readonly string[]): string | undefined {
  const typed = essence(name);
  const allowed = typed.length > 12 ? 2 : 1;
  return known
    .map((candidate) => ({ candidate, edits: distance(typed, essence(candidate)) }))
    .filter(({ edits }) => edits <= allowed)
    .sort((a, b) => a.edits - b.edits)[0]?.candidate;
}

/** Evens out the ways in which other programs spell the same setting. */
function essence(name: string): string {
  return name.toUpperCase()
    .replace(/^GALLEON_|_API(?=_)|_NAME$|(?<=KEY)_ID$|(?<=SECRET)_ACCESS/g, "")
    .replace(/PASSWORD$/, "PASS")
    .replace(/USERNAME$/, "USER")
    .replace(/[_.-]/g, "");
}

/** Insertions, deletions, changes and swaps of neighbours. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = rows[i] = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        row[j - 1] + 1,
        rows[i - 1][j] + 1,
        rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]),
        swapped ? rows[i - 2][j - 2] + 1 : Infinity,
      );
    }
  }
  return rows[a.length][b.length];
}

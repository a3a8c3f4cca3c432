const SYNONYMS = new Map(Object.entries({
  DIRECTORY: "PATH",
  DIR: "PATH",
  FOLDER: "PATH",
  FILE: "PATH",
  BIN: "PATH",
  URI: "URL",
  LOGGING: "LOG",
  MAXIMUM: "MAX",
  TG: "TELEGRAM",
}));

/** The setting that an unknown name was probably meant to be. */
export function intendedName(name: string, known: readonly string[]): string | undefined {
  const typed = essence(name);
  const allowed = typed.length > 12 ? 2 : 1;
  const editsTo = (candidate: string): number =>
    gist(name) === gist(candidate) ? 0 : distance(typed, essence(candidate));
  return known
    .map((candidate) => ({ candidate, edits: editsTo(candidate) }))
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

/** Its words, in any order and any form: `HOSTS_ALLOWED` has the gist of `ALLOW_HOSTS`. */
function gist(name: string): string {
  return name.toUpperCase().replace(/^GALLEON_/, "").split(/[_.-]+/)
    .map((word) => SYNONYMS.get(word) ?? word.replace(/(?<=...)(ED|ING|S)$/, ""))
    .sort().join();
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

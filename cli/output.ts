const encoder = new TextEncoder();

/** Writes a line to standard output. If its reader has gone, as `head` does, the process ends. */
export function print(line: string): void {
  if (!write(Deno.stdout, `${line}\n`)) Deno.exit(0);
}

/** Writes a line to standard error. */
export function note(line: string): void {
  write(Deno.stderr, `${line}\n`);
}

/** Lines of columns, each as wide as its widest cell. */
export function columns(rows: readonly (readonly string[])[]): string {
  const width = (at: number): number => Math.max(...rows.map((row) => row[at].length));
  const widths = rows[0].map((_, at) => width(at));
  return rows.map((row) => row.map((cell, at) => cell.padEnd(widths[at])).join("  ").trimEnd())
    .join("\n");
}

/** Writes all of `text`, and says whether anyone is still reading. */
export function write(stream: { writeSync(bytes: Uint8Array): number }, text: string): boolean {
  for (let bytes = encoder.encode(text); bytes.length > 0;) {
    try {
      bytes = bytes.subarray(stream.writeSync(bytes));
    } catch (error) {
      if (error instanceof Deno.errors.BrokenPipe) return false;
      if (!(error instanceof Deno.errors.WouldBlock)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
  return true;
}

/** Reading and writing on a raw connection. */
import { Buffer } from "node:buffer";

const LARGEST_HEAD = 128 * 1024;
const PUMP_BYTES = 128 * 1024;

/** The lines of an HTTP head, and what was read past its end. */
export interface Head {
  lines: string[];
  rest: Uint8Array;
}

export async function readHead(conn: Deno.Conn, before?: Uint8Array): Promise<Head> {
  let seen = Buffer.from(before ?? []);
  const buffer = new Uint8Array(8192);
  while (seen.length <= LARGEST_HEAD) {
    const text = seen.toString("latin1");
    const end = /\r?\n\r?\n/.exec(text);
    if (end) {
      const lines = text.slice(0, end.index).split(/\r?\n/);
      return { lines, rest: seen.subarray(end.index + end[0].length) };
    }
    const count = await conn.read(buffer);
    if (count === null) throw new Error("The connection closed before the end of the headers");
    seen = Buffer.concat([seen, buffer.subarray(0, count)]);
  }
  throw new Error("The headers are too long");
}

export function writeHead(conn: Deno.Conn, lines: string[], rest?: Uint8Array): Promise<void> {
  const head = Buffer.from(`${lines.join("\r\n")}\r\n\r\n`, "latin1");
  return writeAll(conn, rest ? Buffer.concat([head, rest]) : head);
}

export async function writeAll(conn: Deno.Conn, bytes: Uint8Array): Promise<void> {
  for (let done = 0; done < bytes.length;) done += await conn.write(bytes.subarray(done));
}

export async function readExactly(conn: Deno.Conn, length: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(length);
  for (let done = 0; done < length;) {
    const count = await conn.read(bytes.subarray(done));
    if (count === null) throw new Error("The connection closed early");
    done += count;
  }
  return bytes;
}

/** Copies until `from` ends, through one buffer, so memory stays flat whatever the size. */
export async function pump(
  from: Deno.Conn,
  to: Deno.Conn,
  onData?: (bytes: number) => void,
): Promise<void> {
  const buffer = new Uint8Array(PUMP_BYTES);
  for (let count; (count = await from.read(buffer)) !== null;) {
    onData?.(count);
    await writeAll(to, buffer.subarray(0, count));
  }
}

export function close(conn: { close(): void }): void {
  try {
    conn.close();
  } catch { /* Closed already, from the other direction. */ }
}

/** Closes the connection when the signal aborts, or at once if it has. */
export function closeOn<T extends Deno.Conn>(signal: AbortSignal, conn: T): T {
  if (signal.aborted) close(conn);
  else signal.addEventListener("abort", () => close(conn), { once: true });
  return conn;
}

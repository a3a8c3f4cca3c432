import type { IncomingHttpHeaders, ServerResponse } from "node:http";
import { sleep } from "../../../runtime/clock.ts";
import type { Content } from "./content.ts";

export interface Fault {
  /** How many requests it applies to. By default all. */
  times?: number;
  /** How many requests pass before it applies. */
  skip?: number;
  /** Answers with this status in place of the content. */
  status?: number;
  /** Seconds, or an HTTP date. */
  retryAfter?: number | string;
  /** Closes the connection at this byte. A request that resumes is spared. */
  cutAt?: number;
  /** Goes silent for good at this byte. A request that resumes is spared. */
  stallAt?: number;
  bytesPerSecond?: number;
  noLength?: boolean;
  /** Ignores `Range`. */
  noRange?: boolean;
  /** Sends no `ETag`, so that only the bytes show a change. */
  noValidators?: boolean;
  /** Waits before the headers, or at that byte. */
  hold?: { at?: number; wait(): Promise<void> };
}

export interface Served {
  /** With its query. */
  path: string;
  headers: IncomingHttpHeaders;
  at: number;
  /** 0 until the headers are sent. */
  status: number;
  bytes: number;
}

const CHUNK = 256 * 1024;

export async function respond(
  response: ServerResponse,
  served: Served,
  content: Content | undefined,
  fault: Fault,
): Promise<void> {
  const gone = new AbortController();
  response.once("close", () => gone.abort());
  const { signal } = gone;
  const until = (begin: (done: () => void) => void) =>
    new Promise<void>((resolve, reject) => {
      signal.throwIfAborted();
      const abort = () => reject(signal.reason);
      signal.addEventListener("abort", abort, { once: true });
      begin(() => (signal.removeEventListener("abort", abort), resolve()));
    });
  const head = (status: number, headers = {}) =>
    response.writeHead(served.status = status, headers);

  const { hold, retryAfter, bytesPerSecond } = fault;
  if (hold && hold.at === undefined) await until((done) => hold.wait().then(done));
  if (fault.status) {
    return void head(fault.status, retryAfter ? { "retry-after": retryAfter } : {}).end();
  }
  if (!content) return void head(404).end();
  if (content.cookie && !served.headers.cookie?.split(/; */).includes(content.cookie)) {
    return void head(403).end();
  }

  const { size } = content;
  const range = fault.noRange ? undefined : parseRange(served.headers.range, size);
  if (range && range.start >= size) {
    return void head(416, { "content-range": `bytes */${size}` }).end();
  }
  const { start, end } = range ?? { start: 0, end: size };
  head(content.status ?? (range ? 206 : 200), {
    "content-type": content.type,
    ...(!fault.noLength && { "content-length": end - start }),
    ...(!fault.noRange && { "accept-ranges": "bytes" }),
    ...(!fault.noValidators && { etag: content.etag }),
    ...(range && { "content-range": `bytes ${start}-${end - 1}/${size}` }),
    ...content.headers,
  }).flushHeaders();
  if (response.req.method === "HEAD") return void response.end();

  const { cutAt, stallAt }: Fault = start === 0 ? fault : {};
  const stops = [cutAt, stallAt, hold?.at].map((at) => Math.floor(at ?? Infinity));
  const step = Math.min(CHUNK, Math.ceil((bytesPerSecond ?? Infinity) / 20));
  const began = performance.now();
  for (let position = start; position < end;) {
    if (position === stops[0]) return void response.socket?.end();
    if (position === stops[1]) await until(() => {});
    if (position >= stops[2]) await until((done) => hold!.wait().then(done));
    const next = Math.min(end, position + step, ...stops.filter((at) => at > position));
    const chunk = await content.read(position, next - position);
    served.bytes += chunk.length;
    position += chunk.length;
    await until((done) => response.write(chunk, done));
    if (bytesPerSecond) {
      const due = began + served.bytes / bytesPerSecond * 1000;
      await sleep(Math.max(0, due - performance.now()), { signal });
    }
  }
  response.end();
}

function parseRange(header: string | undefined, size: number) {
  const [, first, last] = header?.match(/^bytes=(\d*)-(\d*)$/) ?? [];
  if (!first && !last) return undefined;
  if (!first) return { start: Math.max(0, size - Number(last)), end: size };
  return { start: Number(first), end: last ? Math.min(size, Number(last) + 1) : size };
}

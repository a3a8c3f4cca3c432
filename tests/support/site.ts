/**
 * A local media site that counts what it serves and misbehaves on request.
 *
 * ```ts
 * await using site = await startSite();
 * const url = site.file("/v.mp4", clipPath);
 * site.misbehave("/v.mp4", { status: 429, retryAfter: 2, times: 1 });
 * const half = site.gate("/v.mp4", { at: size / 2 });
 * await half.reached;
 * half.release();
 * ```
 *
 * yt-dlp asks for a direct link twice: once to see what it is, and once to fetch it.
 *
 * @module
 */
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { basename, join } from "node:path";
import { type Content, content, type FileOptions } from "./site/content.ts";
import { type Feed, feedXml, type Page, pageHtml } from "./site/markup.ts";
import { type Fault, respond, type Served } from "./site/respond.ts";
import { packDash, packHls, type StreamOptions } from "./site/streams.ts";

export type { Fault, Served };

export interface Gate {
  /** Resolves when a response is first held. */
  reached: Promise<void>;
  release(): void;
}

/**
 * What adds content returns its URL, and replaces what was there. A path with a query matches only
 * that query; one without matches any. To count or misbehave, a path may end in `*`.
 */
export interface Site extends AsyncDisposable {
  readonly origin: string;
  /** Every request so far, oldest first. */
  readonly log: readonly Served[];
  url(path: string): string;
  /** Serves bytes, or streams the file of that name, with `Range` and an `ETag`. */
  file(path: string, source: string | Uint8Array, options?: FileOptions): string;
  text(path: string, text: string, options?: FileOptions): string;
  page(path: string, page: Page, options?: FileOptions): string;
  /** An RSS feed, which yt-dlp reads as a playlist. */
  feed(path: string, feed: Feed): string;
  redirect(path: string, to: string): string;
  /** `FOLDER/index.m3u8`, and its segments `FOLDER/seg0.ts`… They are cut at key frames. */
  hls(folder: string, clip: string, options?: StreamOptions): Promise<string>;
  /** `FOLDER/index.mpd`, with each track of each clip apart, as `FOLDER/segTRACK-1.m4s`… */
  dash(folder: string, clips: string | string[], options?: StreamOptions): Promise<string>;
  /** Faults that match one request are combined. Returns a function that ends this one. */
  misbehave(path: string, fault: Fault): () => void;
  /** Holds responses until released: before their headers, or at that byte of the file. */
  gate(path: string, options?: { at?: number }): Gate;
  requests(path?: string): number;
  /** Bytes of bodies handed to the network. */
  bytes(path?: string): number;
}

export async function startSite({ hostname = "127.0.0.1" } = {}): Promise<Site> {
  const contents = new Map<string, Content>();
  const faults = new Set<{ path: string; fault: Fault; seen: number }>();
  const log: Served[] = [];
  const folders: string[] = [];
  const responding = new Set<Promise<void>>();

  function faultFor(target: string): Fault {
    const due = [...faults].filter((entry) => {
      if (!matches(entry.path, target)) return false;
      const { skip = 0, times = Infinity } = entry.fault;
      return ++entry.seen > skip && entry.seen <= skip + times;
    });
    return Object.assign({}, ...due.reverse().map(({ fault }) => fault));
  }

  const server = createServer((request, response) => {
    const path = request.url!;
    const served = { path, headers: request.headers, at: Date.now(), status: 0, bytes: 0 };
    log.push(served);
    const found = contents.get(path) ?? contents.get(path.split("?")[0]);
    const done = respond(response, served, found, faultFor(path))
      .catch(() => void response.destroy())
      .finally(() => responding.delete(done));
    responding.add(done);
  });
  await once(server.listen(0, hostname), "listening");
  const origin = `http://${hostname}:${(server.address() as AddressInfo).port}`;
  const url = (path: string) => origin + path;
  const matching = (path = "*") => log.filter((served) => matches(path, served.path));

  async function stream(folder: string, pack: (dir: string) => Promise<string>) {
    const dir = await Deno.makeTempDir({ prefix: "galleon-site-" });
    folders.push(dir);
    const index = await pack(dir);
    for await (const { name } of Deno.readDir(dir)) site.file(`${folder}/${name}`, join(dir, name));
    return url(`${folder}/${basename(index)}`);
  }

  const site: Site = {
    origin,
    log,
    url,
    file(path, source, options) {
      contents.set(encoded(path), content(path, source, options));
      return url(path);
    },
    text: (path, text, options) => site.file(path, new TextEncoder().encode(text), options),
    page: (path, page, options) =>
      site.text(path, pageHtml(page), { type: "text/html; charset=utf-8", ...options }),
    feed: (path, feed) => site.text(path, feedXml(feed, origin), { type: "application/rss+xml" }),
    redirect: (path, to) => site.text(path, "", { status: 302, headers: { location: to } }),
    hls: (folder, clip, options) => stream(folder, (dir) => packHls(dir, clip, options)),
    dash: (folder, clips, options) =>
      stream(folder, (dir) => packDash(dir, [clips].flat(), options)),
    misbehave(path, fault) {
      const entry = { path, fault, seen: 0 };
      faults.add(entry);
      return () => void faults.delete(entry);
    },
    gate(path, { at } = {}) {
      const reached = Promise.withResolvers<void>();
      const released = Promise.withResolvers<void>();
      const wait = () => (reached.resolve(), released.promise);
      const end = site.misbehave(path, { hold: { at, wait } });
      return { reached: reached.promise, release: () => (end(), released.resolve()) };
    },
    requests: (path) => matching(path).length,
    bytes: (path) => matching(path).reduce((sum, { bytes }) => sum + bytes, 0),
    async [Symbol.asyncDispose]() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await Promise.all([closed, ...responding]);
      for (const dir of folders) await Deno.remove(dir, { recursive: true });
    },
  };
  return site;
}

function encoded(path: string): string {
  const { pathname, search } = new URL(path, "http://site");
  return pathname + search;
}

function matches(pattern: string, target: string): boolean {
  if (pattern.endsWith("*")) return target.startsWith(pattern.slice(0, -1));
  return [target, target.split("?")[0]].includes(encoded(pattern));
}

/**
 * The outbound guard: an HTTP proxy that connects only to public or listed addresses. Whatever a
 * download follows (a redirect, an embed, a segment) is a new connection, and so is checked.
 *
 * @module
 */
import { bareHost } from "./address.ts";
import { dial, type GuardOptions, NotConnected } from "./dial.ts";
import { close, closeOn, type Head, pump, readHead, writeAll, writeHead } from "./wire.ts";

export type { GuardOptions, NotConnected };

/** In the status line of each of the guard's own answers, which yt-dlp repeats in its errors. */
export const GUARD_MARK = "Stopped by the guard";

export interface Guard extends AsyncDisposable {
  /** With a password, so that other users of the machine cannot borrow it. */
  readonly url: string;
  /** The connections that it did not make, oldest first. */
  readonly failures: readonly NotConnected[];
}

const HOP_BY_HOP = /^(connection|keep-alive|proxy-[\w-]+)\s*:/i;

/** A guard for one download. `onData` is told the size of each piece that a site sends. */
export function openGuard(options: GuardOptions, onData?: (bytes: number) => void): Guard {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const login = `galleon:${crypto.randomUUID()}`;
  const failures: NotConnected[] = [];
  const open = new Set<AbortController>();

  async function serve(client: Deno.Conn, signal: AbortSignal): Promise<void> {
    const request = await readHead(client);
    const credentials = request.lines.find((line) => /^proxy-authorization:/i.test(line));
    if (!credentials?.endsWith(` ${btoa(login)}`)) {
      return answer(client, "407 Proxy Authentication Required", "Proxy-Authenticate: Basic");
    }
    const [method, target] = request.lines[0].split(" ");
    const tunnels = method === "CONNECT";
    const url = URL.parse(tunnels ? `http://${target}` : target);
    let site: Deno.Conn;
    try {
      if (url?.protocol !== "http:") throw new NotConnected("protocol", url?.hostname ?? "");
      site = await dial(bareHost(url.hostname), Number(url.port || 80), options, signal);
    } catch (error) {
      if (!(error instanceof NotConnected) || signal.aborted) throw error;
      failures.push(error);
      return answer(client, `${error.kind === "blocked" ? 403 : 502} ${GUARD_MARK}`);
    }
    // Closed here too: a combined signal that nothing refers to may be collected.
    closeOn(signal, site);
    if (tunnels) {
      await writeHead(client, ["HTTP/1.1 200 OK"]);
      await writeAll(site, request.rest);
    } else {
      const path = target.replace(/^[^/]*\/\/[^/?]*\/?/, "/");
      await forward(site, request, `${method} ${path} HTTP/1.1`);
    }
    const download = async (): Promise<void> => {
      if (!tunnels) await forwardResponse(site, client);
      await pump(site, client, onData);
    };
    await Promise.race([pump(client, site), download()]);
  }

  const accepting = (async () => {
    for await (const client of listener) {
      const life = new AbortController();
      open.add(life);
      client.setNoDelay();
      // A broken connection is closed, and yt-dlp reports it as it would without a guard.
      serve(closeOn(life.signal, client), life.signal).catch(() => {}).finally(() => {
        open.delete(life);
        life.abort();
      });
    }
  })().catch(() => close(listener));

  return {
    url: `http://${login}@127.0.0.1:${listener.addr.port}`,
    failures,
    async [Symbol.asyncDispose]() {
      close(listener);
      await accepting;
      for (const life of open) life.abort();
    },
  };
}

function answer(client: Deno.Conn, status: string, ...headers: string[]): Promise<void> {
  const lines = [`HTTP/1.1 ${status}`, ...headers, "Content-Length: 0", "Connection: close"];
  return writeHead(client, lines);
}

/** One request a connection: the client would send its next one here, whatever the host. */
function forward(to: Deno.Conn, { lines, rest }: Head, first = lines[0]): Promise<void> {
  const headers = lines.slice(1).filter((line) => !HOP_BY_HOP.test(line));
  return writeHead(to, [first, ...headers, "Connection: close"], rest);
}

async function forwardResponse(site: Deno.Conn, client: Deno.Conn): Promise<void> {
  let head = await readHead(site);
  while (/^HTTP\/\S+ 1/.test(head.lines[0])) head = await readHead(site, head.rest);
  await forward(client, head);
}

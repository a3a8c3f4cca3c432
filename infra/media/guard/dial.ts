import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import { type Allowed, mayConnect } from "./address.ts";
import { connectThrough, ProxyError } from "./upstream.ts";
import { closeOn } from "./wire.ts";

export interface GuardOptions {
  allowed: readonly Allowed[];
  /** The owner's proxy, through which every connection then goes. */
  proxy?: URL;
  /** A name's addresses. By default the system's resolver. */
  resolve?: (host: string) => Promise<string[]>;
}

/** Why the guard made no connection. */
export class NotConnected extends Error {
  override name = "NotConnected";
  readonly kind: "blocked" | "protocol" | "unknown-host" | "unreachable" | "proxy";
  readonly host: string;
  /** Set if it was blocked. */
  readonly port?: number;

  constructor(kind: NotConnected["kind"], host: string, cause?: unknown, port?: number) {
    super(`No connection to ${host}: ${kind}`, { cause });
    this.kind = kind;
    this.host = host;
    this.port = port;
  }
}

/** How long an address gets while there is another to try. */
const PATIENCE_MS = 4000;

/**
 * Resolves once, and connects to an address that it checked, so that a second answer from the DNS
 * cannot change where it goes. The connection closes when the signal aborts.
 */
export async function dial(
  host: string,
  port: number,
  { allowed, proxy, resolve = systemResolve }: GuardOptions,
  signal: AbortSignal,
): Promise<Deno.Conn> {
  const found = isIP(host) ? [host] : await resolve(host).catch((error) => {
    throw new NotConnected(
      error.code === "ENOTFOUND" ? "unknown-host" : "unreachable",
      host,
      error,
    );
  });
  const addresses = found.filter((address) => mayConnect({ host, port, address }, allowed));
  if (addresses.length === 0) throw new NotConnected("blocked", host, undefined, port);

  let failure: unknown;
  for (const [index, address] of addresses.entries()) {
    signal.throwIfAborted();
    const late = new AbortController();
    const timer = index < addresses.length - 1 && setTimeout(() => late.abort(), PATIENCE_MS);
    const attempt = AbortSignal.any([signal, late.signal]);
    try {
      if (proxy) return await connectThrough(proxy, address, port, attempt);
      const conn = closeOn(
        signal,
        await Deno.connect({ hostname: address, port, signal: attempt }),
      );
      conn.setNoDelay();
      return conn;
    } catch (error) {
      late.abort();
      failure = error;
    } finally {
      if (timer) clearTimeout(timer);
    }
  }
  throw new NotConnected(failure instanceof ProxyError ? "proxy" : "unreachable", host, failure);
}

/** IPv4 first: IPv6 is more often configured than working. */
async function systemResolve(host: string): Promise<string[]> {
  const found = await lookup(host, { all: true });
  return found.sort((a, b) => a.family - b.family).map(({ address }) => address);
}

import type { Buffer } from "node:buffer";
import { converse, type Host } from "./connection.ts";
import type { Stats } from "./model.ts";
import { openTransport } from "./transport.ts";

const HUNG_UP = /^(UnexpectedEof|ConnectionReset|BadResource|Interrupted|BrokenPipe|NotConnected)$/;

/** A session string holds its port as a signed 16-bit number, so port 0 will not do. */
export function listenOnLowPort(): Deno.TcpListener {
  while (true) {
    try {
      return Deno.listen({
        hostname: "127.0.0.1",
        port: 10_000 + Math.floor(Math.random() * 10_000),
      });
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
}

export function accept(
  listener: Deno.TcpListener,
  host: Host,
  { proxySecret, stats, changed }: { proxySecret: Buffer; stats: Stats; changed(): void },
) {
  const open = new Map<() => void, Promise<void>>();
  let reachable = true;

  async function serve(tcp: Deno.TcpConn): Promise<void> {
    const { promise: closed, resolve } = Promise.withResolvers<void>();
    const close = (): void => {
      try {
        tcp.close();
      } catch { /* It is closed already. */ }
    };
    stats.connections++;
    if (!reachable) return close();
    stats.open = open.set(close, closed).size;
    try {
      tcp.setNoDelay(true);
      await converse(await openTransport(tcp, proxySecret), { close, closed }, host);
    } catch (error) {
      if (!HUNG_UP.test((error as Error).name)) host.broke(error);
    }
    close();
    open.delete(close);
    stats.open = open.size;
    resolve();
  }

  const accepting = (async () => {
    for await (const tcp of listener) void serve(tcp).finally(changed);
  })();

  const disconnect = (): void => open.keys().forEach((close) => close());

  return {
    /** Drops every connection. */
    disconnect,
    /** Drops every connection, and each new one until `up`. */
    down(): void {
      reachable = false;
      disconnect();
    },
    up: (): void => void (reachable = true),
    async stop(): Promise<void> {
      listener.close();
      await accepting;
      disconnect();
      await Promise.all(open.values());
    },
  };
}

import { messageOf } from "../../runtime/internal.ts";
import { Fatal, logger } from "../../runtime/mod.ts";

const log = logger("dashboard");

export const DEFAULT_PORT = 8420;

export interface Place {
  host: string;
  /** 0 takes any free port. Without it the default is tried, and then any free port. */
  port?: number;
}

/** Serves at that place. A place that was asked for and cannot be had is fatal. */
export function listen(
  { host, port }: Place,
  handler: (request: Request) => Promise<Response>,
  signal?: AbortSignal,
): Deno.HttpServer<Deno.NetAddr> {
  try {
    return Deno.serve(
      { hostname: host, port: port ?? DEFAULT_PORT, signal, onListen() {} },
      handler,
    );
  } catch (error) {
    const busy = error instanceof Deno.errors.AddrInUse;
    // Windows reserves ranges of ports, and refuses them as forbidden.
    if (port === undefined && (busy || error instanceof Deno.errors.PermissionDenied)) {
      log.info("Port {port} is taken, so the dashboard uses another", { port: DEFAULT_PORT });
      return listen({ host, port: 0 }, handler, signal);
    }
    throw new Fatal(
      busy
        ? `HTTP_PORT is ${port}, which is already in use on ${host}. Choose another, or 0 for any.`
        : `The dashboard cannot listen on ${host}, port ${port ?? DEFAULT_PORT}: ` +
          `${messageOf(error)}. Check HTTP_HOST and HTTP_PORT.`,
      { cause: error },
    );
  }
}

/** The address at which a browser on this machine reaches the server. */
export function addressOf({ hostname, port }: Deno.NetAddr): string {
  const host = hostname === "0.0.0.0" ? "127.0.0.1" : hostname === "::" ? "::1" : hostname;
  return `http://${host.includes(":") ? `[${host}]` : host}:${port}/`;
}

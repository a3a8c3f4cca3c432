/**
 * The dashboard: a page and an API over what the runtime and the other actors know.
 * It hears no messages, so it adds nothing to a request's path. `routes.ts` lists what it serves.
 *
 * @module
 */
import { type Actor, actor, type Broker, type Store } from "../../runtime/mod.ts";
import { access } from "./access.ts";
import { addressOf, listen, type Place } from "./listen.ts";
import { handler } from "./server.ts";

export { keptToken } from "./token_file.ts";

export interface DashboardOptions extends Place {
  broker: Broker;
  store: Store;
  token: string;
  /** Names that it answers to, in lower case, besides `localhost` and IP addresses. */
  allowedHosts?: readonly string[];
  /** Called at each start. The link signs its first visitor in, so it belongs in no log. */
  announce(where: { address: string; link: string }): void;
}

export function dashboard(options: DashboardOptions): Actor {
  const { broker, store, token, allowedHosts = [], announce } = options;
  return actor("dashboard", [], {
    setup({ ask, clock, crash }) {
      const door = access(token, clock);
      const parts = { broker, store, ask, clock, access: door };
      const stop = new AbortController();
      const server = listen(options, handler(parts, allowedHosts), stop.signal);
      server.finished.catch(crash);
      const address = addressOf(server.addr);
      // A browser keeps the fragment to itself, so the code is in no request line or span.
      announce({ address, link: `${address}#token=${door.code}` });
      // A graceful shutdown would wait for ever on a connection that a browser holds in reserve.
      return () => {
        stop.abort();
        return server.finished;
      };
    },
  });
}

import type { Broker, Clock, Sender, Store } from "../../../runtime/mod.ts";
import type { Access } from "../access.ts";

/** What the routes work with. */
export interface Parts {
  readonly broker: Broker;
  readonly store: Store;
  readonly ask: Sender["ask"];
  readonly clock: Clock;
  readonly access: Access;
}

/** One request, as a route receives it. */
export interface Call extends Parts {
  readonly request: Request;
  readonly url: URL;
  /** The `:id` in its path, decoded. Empty where there is none. */
  readonly id: string;
}

import { messageOf } from "./errors.ts";
import type { Logger } from "./log/logger.ts";

/** Says once that a server cannot be reached, and once that it is back. */
export class Outage {
  readonly #log: Logger;
  readonly #server: string;
  /** The connections that are down. One may get through while another still fails. */
  readonly #down = new Set<unknown>();
  #cause?: string;
  #refused = false;

  /** Nothing of the URL but its host and port is ever shown. */
  constructor(log: Logger, name: string, url: URL) {
    this.#log = log;
    this.#server = `${name} at ${url.host}`;
  }

  began(cause: unknown, connection?: object): void {
    this.#down.add(connection);
    const first = this.#cause === undefined;
    this.#cause = messageOf(cause);
    if (!first) return;
    this.#log.warn("{server} cannot be reached, and will be tried until it can: {cause}", {
      server: this.#server,
      cause: this.#cause,
    });
  }

  /** The server is there, but will not let this process in. Waiting is unlikely to mend that. */
  refused(refusal: Error): void {
    this.#cause = refusal.message;
    if (!this.#refused) this.#log.error("{refusal}", { refusal: refusal.message });
    this.#refused = true;
  }

  ended(connection?: object): void {
    this.#down.delete(connection);
    if (this.#down.size > 0) return;
    if (this.#cause !== undefined) this.#log.info("{server} is back", { server: this.#server });
    this.#cause = undefined;
    this.#refused = false;
  }

  /** For a call that failed because of it. */
  error(otherwise = "it does not answer"): Error {
    return new Error(`${this.#server} cannot be reached: ${this.#cause ?? otherwise}`);
  }
}

import { messageOf } from "./errors.ts";
import type { Logger } from "./log/logger.ts";

/** Says once that a server cannot be reached, and once that it is back. */
export class Outage {
  readonly #log: Logger;
  readonly #server: string;
  #cause?: string;

  /** Nothing of the URL but its host and port is ever shown. */
  constructor(log: Logger, name: string, url: URL) {
    this.#log = log;
    this.#server = `${name} at ${url.host}`;
  }

  began(cause: unknown): void {
    const first = this.#cause === undefined;
    this.#cause = messageOf(cause);
    if (!first) return;
    this.#log.warn("{server} cannot be reached, and will be tried until it can: {cause}", {
      server: this.#server,
      cause: this.#cause,
    });
  }

  ended(): void {
    if (this.#cause !== undefined) this.#log.info("{server} is back", { server: this.#server });
    this.#cause = undefined;
  }

  /** For a call that failed because of it. */
  error(otherwise = "it does not answer"): Error {
    return new Error(`${this.#server} cannot be reached: ${this.#cause ?? otherwise}`);
  }
}

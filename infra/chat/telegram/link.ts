import type { Api } from "teleproto/tl/index.js";
import { Fatal, logger, sleep } from "../../../runtime/mod.ts";
import { ChatError } from "../contract.ts";
import type { Part } from "./bulk.ts";
import { Client } from "./client.ts";
import { chatError, codeOf, isRevoked } from "./errors.ts";
import type { Access } from "./options.ts";
import { anyOf, persist, within } from "./patience.ts";

const log = logger("telegram");
const CONNECT_MS = 30_000;
const ANSWER_MS = 120_000;
/** How long a call waits for a connection to come back. */
const RECONNECT_MS = 5000;
const BREATH_MS = 200;

/** The login has ended, and only a new one can help. */
export class Revoked extends Fatal {}

export interface LinkOptions extends Access {
  session: string;
  /** What to tell someone whose login was revoked. */
  fix: string;
}

export interface Watcher {
  updates(updates: Api.TypeUpdates): void;
  reconnected(): void;
}

/** A login's one connection, which is made again whenever it is lost. */
export class Link implements AsyncDisposable {
  watcher?: Watcher;
  readonly #options: LinkOptions;
  readonly #closed = new AbortController();
  #client = Promise.withResolvers<Client>();
  #running?: Promise<void>;

  constructor(options: LinkOptions) {
    this.#options = options;
  }

  /** Aborts when the link has ended for good, with `Fatal` unless it was disposed. */
  get closed(): AbortSignal {
    return this.#closed.signal;
  }

  /** Connects, however long that takes, and returns the account. */
  open(): Promise<Api.User> {
    const { promise, resolve, reject } = Promise.withResolvers<Api.User>();
    this.#running = this.#run(resolve).catch((error) => {
      this.close(error);
      reject(this.closed.reason);
    });
    return promise;
  }

  /** Makes a call on the main connection. Every failure is a `ChatError`. */
  async call<R extends Api.AnyRequest>(request: R): Promise<R["__response"]> {
    try {
      return await this.#use((client) => within(client.once(request), ANSWER_MS, client.ended));
    } catch (error) {
      // The library chains sends that it has queued together, so one failure fails the next.
      if (codeOf(error) === "MSG_WAIT_FAILED") return this.call(request);
      throw error;
    }
  }

  /** Sends part of a file. It has connections of its own, so that it holds up no call. */
  savePart(part: Part, signal: AbortSignal): Promise<boolean> {
    return this.#use((client) =>
      within(client.savePart(part, signal), 2 * ANSWER_MS, client.ended)
    );
  }

  close(reason: unknown): void {
    this.#closed.abort(reason);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.close(new Error("The connection was closed."));
    await this.#running;
  }

  async #use<T>(work: (client: Client) => Promise<T>): Promise<T> {
    try {
      const client = await within(this.#client.promise, RECONNECT_MS, this.closed).catch(() => {
        throw new ChatError("offline", "There is no connection to Telegram.");
      });
      return await work(client);
    } catch (error) {
      if (isRevoked(error)) this.close(this.#revoked(codeOf(error)));
      throw chatError(error);
    }
  }

  async #run(opened: (me: Api.User) => void): Promise<never> {
    while (true) {
      const [connected, me] = await persist("reach Telegram", this.closed, () => this.#dial());
      {
        await using client = connected;
        this.#client.resolve(client);
        opened(me);
        this.watcher?.reconnected();
        await anyOf(client.ended, this.closed);
        this.#client = Promise.withResolvers();
      }
      this.closed.throwIfAborted();
      log.info("The connection to Telegram was lost");
      // The server must see the old connection end before it sees the new one.
      await sleep(BREATH_MS, { signal: this.closed });
    }
  }

  async #dial(): Promise<[Client, Api.User]> {
    const client = new Client(this.#options, this.#options.session);
    client.divert((updates) => this.watcher?.updates(updates));
    try {
      const me = client.connect().then(() => client.getMe());
      return [client, await within(me, CONNECT_MS, this.closed)];
    } catch (error) {
      const { disowned } = client;
      await client[Symbol.asyncDispose]();
      if (disowned || isRevoked(error)) throw this.#revoked(codeOf(error) || "unknown key");
      if (/API_ID/.test(codeOf(error))) throw wrongApp(error);
      throw codeOf(error) ? chatError(error) : error;
    }
  }

  #revoked(code: string): Revoked {
    const why = code === "AUTH_KEY_DUPLICATED"
      ? "it was used from two places at once. Never copy a login"
      : `it was revoked or has expired (${code})`;
    return new Revoked(`Telegram no longer accepts this login: ${why}. ${this.#options.fix}`);
  }
}

export function wrongApp(cause: unknown): Fatal {
  return new Fatal(
    `Telegram refuses TELEGRAM_ID and TELEGRAM_HASH (${codeOf(cause)}). ` +
      `Copy both from https://my.telegram.org/apps.`,
  );
}

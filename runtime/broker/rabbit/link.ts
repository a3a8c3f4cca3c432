import { Buffer } from "node:buffer";
import type { Socket } from "node:net";
import type { Channel, ChannelModel, ConfirmChannel } from "amqplib";
import { backoffDelay } from "../../backoff.ts";
import { abortable, settlesWithin, sleep } from "../../clock.ts";
import { Fatal, messageOf } from "../../errors.ts";
import type { Outage } from "../../outage.ts";

type Connect = typeof import("amqplib").connect;

const RECONNECT = { minMs: 100, maxMs: 2_000 };
const CONNECT_TIMEOUT_MS = 10_000;
const CLOSE_TIMEOUT_MS = 1_000;
const HEARTBEAT_S = 15;
const REFUSED = /ACCESS.REFUSED|NOT.ALLOWED|Expected ConnectionOpenOk/;

/** One connection, made again whenever it is lost. */
export class Link {
  /** Settles after the first attempt. It rejects only if the login or virtual host was refused. */
  readonly tried: Promise<void>;
  /** Why the broker is holding back publishers, while it does. */
  blocked?: string;
  readonly #closing = new AbortController();
  readonly #ended: Promise<void>;
  #model?: ChannelModel;
  #connected = Promise.withResolvers<ChannelModel>();

  constructor(connect: Connect, url: URL, name: string, outage: Outage, onBlocked?: () => void) {
    const tried = Promise.withResolvers<void>();
    const { signal } = this.#closing;
    const address = new URL(url);
    if (!address.searchParams.has("heartbeat")) {
      address.searchParams.set("heartbeat", String(HEARTBEAT_S));
    }

    const stay = async (): Promise<unknown> => {
      const cut = new AbortController();
      const giveUp = (): void => cut.abort();
      signal.addEventListener("abort", giveUp);
      const model = await connect(address.href, {
        noDelay: true,
        timeout: CONNECT_TIMEOUT_MS,
        clientProperties: { connection_name: name },
        ...{ signal: cut.signal },
      }).finally(() => signal.removeEventListener("abort", giveUp));
      const socket = (model.connection as unknown as { stream: Socket }).stream;
      // Some causes come only as an error, just before the close.
      let fault: unknown;
      const closed = new Promise((resolve) => model.once("close", (why) => resolve(why ?? fault)));
      const block = (reason?: string): void => {
        this.blocked = reason;
        onBlocked?.();
      };
      model.on("error", (error) => fault = error).on("blocked", block).on(
        "unblocked",
        () => block(),
      );
      coalesceWrites(socket);
      this.#model = model;
      this.#connected.resolve(model);
      outage.ended(this);
      tried.resolve();
      try {
        return await abortable(closed, signal);
      } catch {
        // A broker with an alarm reads nothing, not even a goodbye.
        await settlesWithin(model.close(), CLOSE_TIMEOUT_MS);
      } finally {
        this.#model = this.blocked = undefined;
        this.#connected = Promise.withResolvers();
        // With an error, so that the client notices and stops its heartbeat timers.
        socket.on("error", () => {}).destroy(new Error("closed"));
      }
    };

    this.tried = tried.promise;
    this.#ended = (async () => {
      for (let failures = 1; !signal.aborted; failures++) {
        const cause = await stay().then((why) => (failures = 1, why), (error) => error);
        if (signal.aborted) break;
        if (REFUSED.test(messageOf(cause))) {
          const fatal = refusal(url, cause);
          tried.reject(fatal);
          outage.refused(fatal);
        } else {
          tried.resolve();
          outage.began(cause ?? "the connection was closed", this);
        }
        await sleep(backoffDelay(RECONNECT, failures), { signal }).catch(() => {});
      }
      tried.resolve();
    })();
    tried.promise.catch(() => {});
  }

  get up(): boolean {
    return this.#model !== undefined;
  }

  /** Waits for the connection, if need be. */
  channel(signal: AbortSignal): Promise<Channel> {
    return this.#open((model) => model.createChannel(), signal);
  }

  confirmChannel(signal: AbortSignal): Promise<ConfirmChannel> {
    return this.#open((model) => model.createConfirmChannel(), signal);
  }

  close(): Promise<void> {
    this.#closing.abort();
    return this.#ended;
  }

  async #open<C extends Channel>(
    create: (model: ChannelModel) => Promise<C>,
    signal: AbortSignal,
  ): Promise<C> {
    const channel = await create(await abortable(this.#connected.promise, signal));
    // The call that caused the error is rejected with it, and the channel then closes.
    channel.on("error", () => {});
    return channel;
  }
}

export async function closeChannel(channel: Channel | undefined): Promise<void> {
  if (channel) await settlesWithin(Promise.try(() => channel.close()), CLOSE_TIMEOUT_MS);
}

/** The client writes each frame by itself. This makes one system call of a burst of them. */
function coalesceWrites(socket: Socket): void {
  const write = socket.write.bind(socket) as (chunk: Uint8Array) => boolean;
  let chunks: Uint8Array[] = [];
  const flush = (): void => {
    if (chunks.length > 0 && socket.writable) write(Buffer.concat(chunks));
    chunks = [];
  };
  const end = socket.end.bind(socket) as () => Socket;
  socket.end = () => (flush(), end());
  socket.write = (chunk: Uint8Array): boolean => {
    if (chunks.push(chunk) === 1) queueMicrotask(flush);
    return !socket.writableNeedDrain;
  };
}

function refusal(url: URL, cause: unknown): Fatal {
  const vhost = decodeURIComponent(url.pathname.slice(1)) || "/";
  const what = /ACCESS.REFUSED/.test(messageOf(cause))
    ? `the user "${decodeURIComponent(url.username) || "guest"}" or its password`
    : `the virtual host "${vhost}". It must exist, and the user must have permission for it`;
  return new Fatal(`RabbitMQ at ${url.host} refused ${what}.`, { cause });
}

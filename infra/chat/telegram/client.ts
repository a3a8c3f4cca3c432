// teleproto, for the life of one connection. It, bulk.ts and mtproxy.ts lean on its insides.
import { Buffer } from "node:buffer";
import { createHash, createPublicKey } from "node:crypto";
import { TelegramClient } from "teleproto/client/TelegramClient.js";
import { _serverKeys } from "teleproto/crypto/RSA.js";
import { Logger, LogLevel } from "teleproto/extensions/Logger.js";
import { PromisedNetSockets } from "teleproto/extensions/PromisedNetSockets.js";
import { returnBigInt } from "teleproto/Helpers.js";
import { ConnectionTCPAbridged } from "teleproto/network/connection/TCPAbridged.js";
import type { ProxyInterface } from "teleproto/network/connection/TCPMTProxy.js";
import { StringSession } from "teleproto/sessions/index.js";
import type { Api } from "teleproto/tl/index.js";
import { serializeBytes } from "teleproto/tl/runtime/helpers.js";
import { type Part, sendPart, streamlineBulk, writeBulk } from "./bulk.ts";
import { mendProxyCipher } from "./mtproxy.ts";
import type { Access, Endpoint, Proxy } from "./options.ts";

const FIRST_DATA_CENTRE = 2;
// A part shares a slow uplink with seven others, and the default of 15 s is too short for that.
const PART_DEADLINE_MS = 120_000;

/**
 * A client that never reconnects. The library's own reconnection can outlive `destroy`, and a
 * second connection costs the login.
 */
export class Client extends TelegramClient<StringSession> implements AsyncDisposable {
  readonly #server?: Endpoint;
  readonly #sockets: Set<PromisedNetSockets>;
  readonly #ended: AbortController;

  constructor(access: Access, session = "") {
    const [sockets, ended] = [new Set<PromisedNetSockets>(), new AbortController()];
    super(new StringSession(session), access.apiId, access.apiHash, {
      autoReconnect: false,
      connectionRetries: 1,
      floodSleepThreshold: 0,
      // The default transport computes a checksum of every byte, in JavaScript.
      connection: ConnectionTCPAbridged,
      networkSocket: ownedSockets(sockets, ended.signal, () => this.#notice()),
      proxy: access.proxy && proxyOf(access.proxy),
      downloadPool: { requestDeadlineMs: PART_DEADLINE_MS, requestRetries: 1 },
      deviceModel: "Galleon",
      // Its records can quote what it received.
      baseLogger: new Logger(LogLevel.NONE),
    });
    [this.#server, this.#sockets, this.#ended] = [access.server, sockets, ended];
    streamlineBulk();
    if (access.serverKey) trust(access.serverKey);
    if (access.proxy?.kind === "mtproxy") mendProxyCipher();
    if (access.server) {
      const { host, port } = access.server;
      this.session.setDC(this.session.dcId || FIRST_DATA_CENTRE, host, port);
    }
    // Left to itself, it would fetch missed updates and move on whether or not they were handled.
    const nothing = (): Promise<void> => Promise.resolve();
    Object.assign(this.updateManager, {
      ensureState: nothing,
      catchUp: nothing,
      recoverIfStale: nothing,
    });
  }

  /** Aborts when the main connection has gone, or the client is disposed. */
  get ended(): AbortSignal {
    return this.#ended.signal;
  }

  /** Whether the server has said that it does not know the login's key. */
  get disowned(): boolean {
    return this._sender !== undefined && !this._sender.authKey.getKey();
  }

  /** Takes every update as it arrives, in place of the library's event handlers. */
  divert(take: (updates: Api.TypeUpdates) => void): void {
    this.updateManager.onUpdates = (updates) => take(updates as Api.TypeUpdates);
  }

  /** One try on the main connection. Unlike `invoke` it never sleeps, and caches no entities. */
  once<R extends Api.AnyRequest>(request: R): Promise<R["__response"]> {
    return this._sender!.send(request) as Promise<R["__response"]>;
  }

  /** One try on the upload connections. */
  savePart(part: Part, signal: AbortSignal): Promise<boolean> {
    return sendPart(part, (ready) => this._media.savePart(this.session.dcId, ready, signal));
  }

  override getDC(id: number, forMedia?: boolean): ReturnType<TelegramClient["getDC"]> {
    if (!this.#server) return super.getDC(id, forMedia);
    return Promise.resolve({ id, ipAddress: this.#server.host, port: this.#server.port });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#ended.abort(new Error("The connection was closed."));
    await this.destroy();
    await Promise.all([...this.#sockets].map((socket) => socket.close()));
  }

  #notice(): void {
    if (this._sender?.userDisconnected && !this._isSwitchingDc) {
      this.#ended.abort(new Error("The connection was lost."));
    }
  }
}

/** A socket class whose instances are all in `open`, and do not outlast `ended`. */
function ownedSockets(
  open: Set<PromisedNetSockets>,
  ended: AbortSignal,
  onClose: () => void,
): typeof PromisedNetSockets {
  return class extends PromisedNetSockets {
    override async connect(port: number, host: string): Promise<unknown> {
      ended.throwIfAborted();
      open.add(this);
      await super.connect(port, host);
      if (ended.aborted) await this.close();
      ended.throwIfAborted();
      return this;
    }

    override write(data: Buffer): void {
      if (!writeBulk(this, data)) super.write(data);
    }

    override close(): Promise<void> {
      open.delete(this);
      // The library has then recorded why it closes.
      queueMicrotask(onClose);
      return super.close();
    }
  };
}

function proxyOf(proxy: Proxy): ProxyInterface {
  const at = { ip: proxy.host, port: proxy.port };
  return proxy.kind === "mtproxy"
    ? { ...at, MTProxy: true, secret: proxy.secret }
    : { ...at, socksType: 5, username: proxy.username, password: proxy.password };
}

/** Lets the key exchange accept a server with this RSA key. */
function trust(key: string): void {
  const jwk = createPublicKey({ key: Buffer.from(key, "base64"), format: "der", type: "pkcs1" })
    .export({ format: "jwk" });
  const [n, e] = [jwk.n!, jwk.e!].map((number) => Buffer.from(number, "base64url"));
  const digest = createHash("sha1").update(serializeBytes(n)).update(serializeBytes(e)).digest();
  _serverKeys.set(String(digest.readBigInt64LE(12)), {
    n: returnBigInt(BigInt(`0x${n.toString("hex")}`)),
    e: e.readUIntBE(0, e.length),
  });
}

// This file imports no client, so that the settings can use it at no cost.
import { Buffer } from "node:buffer";
import { unescape } from "node:querystring";
import type { Clock, Store } from "../../../runtime/mod.ts";

export interface Endpoint {
  host: string;
  port: number;
}

export type Proxy =
  | Endpoint & { kind: "socks5"; username?: string; password?: string }
  | Endpoint & { kind: "mtproxy"; secret: string };

/** What it takes to reach Telegram, with or without a login. */
export interface Access {
  apiId: number;
  apiHash: string;
  proxy?: Proxy;
  /** The only server to dial, in place of Telegram's own. */
  server?: Endpoint;
  /** That server's RSA key: the base64 of its PKCS #1 form. */
  serverKey?: string;
}

export interface TelegramOptions extends Access {
  /** Holds the saved login, and the place in the updates. */
  folder: string;
  /** Where every Gateway of this machine looks for the lock on a login. */
  lockFolder: string;
  /** Where every Gateway of a fleet looks for the lease on it. */
  store: Store;
  /** Either is used in place of the saved login. */
  session?: string;
  botToken?: string;
  /** A bot has no chat with itself, so it tells the first of these. */
  admins: readonly string[];
  /** How far back a catch-up reads a chat's history. */
  maxAgeMs: number;
  pacing: boolean;
  /** Times the sends and the lease. */
  clock?: Clock;
}

export const BOT_TOKEN = /^\d+:[\w-]{30,}$/;

/** The 256-byte key in a string session, or `undefined` if the text is no such session. */
export function sessionKey(session: string): Buffer | undefined {
  if (!/^1[\w+/-]+={0,2}$/.test(session)) return undefined;
  const bytes = Buffer.from(session.slice(1), "base64");
  // Between the data centre and the port is an address: packed, or as text after its length.
  const address = bytes.length - 259;
  const whole = address === 4 || address === 16 ||
    (address > 2 && bytes.readUInt16BE(1) === address - 2);
  return whole ? bytes.subarray(-256) : undefined;
}

/** Reads `host:port`. */
export function parseEndpoint(text: string): Endpoint | undefined {
  const [, host, port] = /^\[?([\w.:-]+?)\]?:(\d{1,5})$/.exec(text) ?? [];
  return host && +port >= 1 && +port <= 65535 ? { host, port: +port } : undefined;
}

/** Reads `socks5://[user:password@]host[:port]`, or a proxy's link as Telegram's apps share it. */
export function parseProxy(text: string): Proxy | undefined {
  // A base64 secret may hold a plus sign, which a query would read as a space.
  const url = URL.parse(text.replace(/^t\.me\//i, "https://$&").replaceAll("+", "%2B"));
  if (!url) return undefined;
  if (/^socks5h?:$/.test(url.protocol)) {
    const at = parseEndpoint(`${url.hostname}:${url.port || 1080}`);
    if (!at || url.pathname.length > 1 || url.search || url.hash) return undefined;
    const [username, password] = [url.username, url.password].map((x) => unescape(x) || undefined);
    return { kind: "socks5", ...at, username, password };
  }
  const [, kind] =
    /^(?:tg:\/\/|https?:\/\/t(?:elegram)?\.me\/)(proxy|socks)\/?\?/i.exec(url.href) ??
      [];
  const field = (name: string): string | undefined => url.searchParams.get(name) || undefined;
  const at = parseEndpoint(`${field("server") ?? ""}:${field("port")}`);
  if (!kind || !at) return undefined;
  if (kind.toLowerCase() === "socks") {
    return { kind: "socks5", ...at, username: field("user"), password: field("pass") };
  }
  const secret = field("secret") ?? "";
  return isProxySecret(secret) ? { kind: "mtproxy", ...at, secret } : undefined;
}

function isProxySecret(text: string): boolean {
  const { length, 0: mark } = Buffer.from(text, /^[\da-f]+$/i.test(text) ? "hex" : "base64");
  return length === 16 || (length === 17 && mark === 0xdd) || (length > 17 && mark === 0xee);
}

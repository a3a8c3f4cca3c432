import { Buffer } from "node:buffer";
import { unescape } from "node:querystring";
import ipaddr from "ipaddr.js";
import { bareHost } from "./address.ts";
import { closeOn, readExactly, readHead, writeAll, writeHead } from "./wire.ts";

export const PROXY_PORTS: Readonly<Record<string, number>> = {
  "http:": 80,
  "https:": 443,
  "socks5:": 1080,
  "socks5h:": 1080,
};

/** The owner's proxy could not be reached, or would not serve. The site is not at fault. */
export class ProxyError extends Error {
  override name = "ProxyError";
}

/** The proxy is given the address that was checked, never a name to resolve for itself. */
export async function connectThrough(
  proxy: URL,
  address: string,
  port: number,
  signal: AbortSignal,
): Promise<Deno.Conn> {
  const hostname = bareHost(proxy.hostname);
  const login = [proxy.username, proxy.password].map((text) => unescape(text));
  let conn: Deno.Conn;
  try {
    const options = { hostname, port: Number(proxy.port || PROXY_PORTS[proxy.protocol]), signal };
    const tcp = await Deno.connect(options);
    conn = closeOn(signal, proxy.protocol === "https:" ? await Deno.startTls(tcp, options) : tcp);
  } catch (cause) {
    throw new ProxyError("The proxy cannot be reached", { cause });
  }
  await (proxy.protocol.startsWith("socks") ? socks5 : tunnel)(conn, address, port, login);
  return conn;
}

async function tunnel(conn: Deno.Conn, ip: string, port: number, login: string[]): Promise<void> {
  const authority = `${ip.includes(":") ? `[${ip}]` : ip}:${port}`;
  const basic = Buffer.from(login.join(":")).toString("base64");
  await writeHead(conn, [
    `CONNECT ${authority} HTTP/1.1`,
    `Host: ${authority}`,
    ...(login[0] ? [`Proxy-Authorization: Basic ${basic}`] : []),
  ]);
  const { lines: [status] } = await readHead(conn);
  if (/^HTTP\/\S+ 2/.test(status)) return;
  const Failure = /^HTTP\/\S+ 5/.test(status) ? Error : ProxyError;
  throw new Failure(`The proxy answered ${status}`);
}

/** RFC 1928, with the password of RFC 1929. */
async function socks5(conn: Deno.Conn, ip: string, port: number, login: string[]): Promise<void> {
  const exchange = async (bytes: number[], length: number): Promise<Uint8Array> => {
    await writeAll(conn, Uint8Array.from(bytes));
    return readExactly(conn, length);
  };
  const [version, method] = await exchange(login[0] ? [5, 2, 0, 2] : [5, 1, 0], 2);
  if (version !== 5) throw new ProxyError("The proxy does not speak SOCKS5");
  const fields = login.flatMap((text) => [Buffer.byteLength(text), ...Buffer.from(text)]);
  const admitted = method === 0 || (method === 2 && (await exchange([1, ...fields], 2))[1] === 0);
  if (!admitted) throw new ProxyError("The proxy refused the name or the password");

  const address = ipaddr.parse(ip).toByteArray();
  const request = [5, 1, 0, address.length === 4 ? 1 : 4, ...address, port >> 8, port & 255];
  const [, status, , type, first] = await exchange(request, 5);
  if (status !== 0) throw new Error(`The proxy could not connect (SOCKS status ${status})`);
  await readExactly(conn, (type === 1 ? 3 : type === 4 ? 15 : first) + 2);
}

import ipaddr from "ipaddr.js";

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** One entry of `ALLOW_HOSTS`. Without a port it allows every port. */
export type Allowed =
  | { name: string; port?: number }
  | { range: string; port?: number };

/** Where a connection would go. */
export interface Target {
  /** As the link has it. */
  host: string;
  port: number;
  /** One of the addresses that the host resolved to. */
  address: string;
}

/** Reads `nas.local`, `*.lan`, `10.0.0.5:8096`, `[::1]`, `198.18.0.0/15`, or a link to a host. */
export function parseAllowed(entry: string): Allowed | undefined {
  const text = entry.replace(/^https?:\/\/([^/]+).*$/i, "$1");
  if (ipaddr.IPv4.isValidCIDRFourPartDecimal(text) || ipaddr.IPv6.isValidCIDR(text)) {
    return { range: text };
  }
  if (ipaddr.IPv6.isValid(text)) return { range: `${text}/128` };
  const [, wild = "", host, digits] = /^(\*\.)?([^\s:/*@?#\\]+|\[.+\])(?::(\d+))?$/.exec(text) ??
    [];
  const hostname = host && URL.parse(`http://${host}`)?.hostname;
  const port = digits ? Number(digits) : undefined;
  if (!hostname || port === 0 || Number(port) > 65535) return undefined;
  const name = bareHost(hostname);
  if (!ipaddr.isValid(name)) return { name: wild + name, port };
  // `192.168.1` is a slip, not a way to write 192.168.0.1.
  if (wild || (!name.includes(":") && name !== host)) return undefined;
  return { range: `${name}/${name.includes(":") ? 128 : 32}`, port };
}

/** Without an IPv6 address's brackets, or a name's last dot. */
export function bareHost(hostname: string): string {
  return hostname.replace(/^\[|\]$|\.$/g, "").toLowerCase();
}

/** Whether a download may connect there: the address is public, or the owner has listed it. */
export function mayConnect(target: Target, allowed: readonly Allowed[]): boolean {
  if (!ipaddr.isValid(target.address)) return false;
  const address = unwrap(ipaddr.parse(target.address));
  return isPublic(address) || allowed.some((entry) => {
    if (entry.port !== undefined && entry.port !== target.port) return false;
    if ("name" in entry) {
      const host = bareHost(target.host);
      return entry.name.startsWith("*.") ? host.endsWith(entry.name.slice(1)) : host === entry.name;
    }
    const range = ipaddr.parseCIDR(entry.range);
    return range[0].kind() === address.kind() && address.match(range);
  });
}

/** An IPv4 address that is written as IPv6, or reached through NAT64, is judged as itself. */
function unwrap(address: Address): Address {
  const wraps = address.kind() === "ipv6" &&
    ["::ffff:0:0/96", "64:ff9b::/96"].some((range) => address.match(ipaddr.parseCIDR(range)));
  return wraps ? ipaddr.fromByteArray(address.toByteArray().slice(12)) : address;
}

function isPublic(address: Address): boolean {
  if (address.range() !== "unicast") return false;
  if (address.kind() === "ipv6") return address.match(ipaddr.parseCIDR("2000::/3"));
  // Azure's host agent has a public number, but is reached only from inside a machine.
  return address.toString() !== "168.63.129.16";
}

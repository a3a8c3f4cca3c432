import { Buffer } from "node:buffer";
import { messageOf } from "../../../runtime/internal.ts";

export interface Cookie {
  /** In lower case, with no leading dot. */
  domain: string;
  subdomains: boolean;
  path: string;
  secure: boolean;
  /** Seconds since 1970, or 0 for a session's cookie. */
  expires: number;
  name: string;
  value: string;
}

/** Says where and why. It never quotes the file, whose every part may be a secret. */
export class CookieError extends Error {
  override name = "CookieError";
}

/** Reads a Netscape `cookies.txt`, or the JSON that browser extensions export. */
export function parseCookies(text: string): Cookie[] {
  const cookies = /^\s*[[{]/.test(text) ? fromJson(text) : fromNetscape(text);
  if (cookies.length === 0) throw new CookieError("it holds no cookies");
  return cookies;
}

/** In the one form that yt-dlp reads. */
export function formatCookies(cookies: readonly Cookie[]): string {
  const flag = (on: boolean): string => on ? "TRUE" : "FALSE";
  // A browser sends UTF-8, and Python sends each character as one byte.
  const bytes = (text: string): string => Buffer.from(text).toString("latin1");
  const lines = cookies.map(({ domain, subdomains, path, secure, expires, name, value }) => {
    // Python's jar knows a host that has no dot by this name.
    const host = subdomains ? `.${domain}` : domain.includes(".") ? domain : `${domain}.local`;
    const scope = [host, flag(subdomains), path, flag(secure), expires || ""];
    return [...scope, bytes(name), bytes(value)].join("\t");
  });
  return ["# Netscape HTTP Cookie File", ...lines, ""].join("\n");
}

function fromNetscape(text: string): Cookie[] {
  return text.split("\n").flatMap((raw, index) => {
    const line = raw.trimStart().replace(/^#HttpOnly_/i, "");
    if (!line.trim() || line.startsWith("#")) return [];
    const where = `line ${index + 1}`;
    // An editor may have turned the tabs into spaces, or trimmed the one before an empty value.
    const fields = line.includes("\t")
      ? line.split("\t").map((field) => field.trim())
      : /^(\S+) +(\S+) +(\S+) +(\S+) +(\S+) +(\S+) *(.*)$/.exec(line.trim())?.slice(1) ?? [line];
    while (fields.length > 7 && !fields.at(-1)) fields.pop();
    if (/^(cookie: *)?[^\s=]+=/i.test(line)) {
      throw new CookieError(`${where} is a Cookie header, which does not say what site it is for`);
    }
    if (fields.length < 6 || fields.length > 7) {
      throw new CookieError(`${where} does not have the 7 fields of a cookie, with tabs between`);
    }
    const [domain, subdomains, path, secure, expires, name, value = ""] = fields;
    return [checked({ domain, subdomains, path, secure, expires, name, value }, where)];
  });
}

function fromJson(text: string): Cookie[] {
  const json = readJson(text);
  const list = Array.isArray(json) ? json : (json as { cookies?: unknown }).cookies;
  if (!Array.isArray(list)) throw new CookieError("its JSON is not a list of cookies");
  return list.map((entry, index) => {
    const item: Record<string, unknown> = entry ?? {};
    const { domain = item.host, hostOnly, path, secure, name, value } = item;
    const where = `cookie ${index + 1}`;
    const subdomains = hostOnly === undefined ? undefined : !flag(hostOnly, "hostOnly", where);
    const expires = item.expirationDate ?? item.expires ?? item.expiry;
    return checked({ domain, subdomains, path, secure, expires, name, value }, where);
  });
}

function readJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const line = /line (\d+)/.exec(messageOf(error))?.[1];
    throw new CookieError(`its JSON is ${line ? `broken at line ${line}` : "broken or cut short"}`);
  }
}

function checked(raw: Record<keyof Cookie, unknown>, where: string): Cookie {
  const text = (field: "domain" | "path" | "name" | "value", fallback?: string): string => {
    const value = raw[field] ?? fallback;
    if (typeof value !== "string") throw new CookieError(`${where} has no ${field} as text`);
    if (!/\p{Cc}/u.test(value)) return value;
    throw new CookieError(`${where} has a control character in its ${field}`);
  };
  const written = text("domain").trim();
  const domain = siteName(written);
  if (!domain) throw new CookieError(`${where} has a domain that is not a site's name`);
  const [name, value] = [text("name").trim(), text("value")];
  if ((name + value).includes("\uFFFD")) throw new CookieError(`${where} was not saved as UTF-8`);
  return {
    domain,
    subdomains: written.startsWith(".") || flag(raw.subdomains, "the subdomains flag", where),
    path: text("path", "/").trim() || "/",
    secure: flag(raw.secure, "the secure flag", where),
    expires: seconds(raw.expires, where),
    name,
    value,
  };
}

/** A host as URLs spell it, or nothing if the text is not one. */
export function siteName(text: string): string | undefined {
  const host = text.replace(/^\./, "").replace(/:\d+$/, "");
  return /^[\p{L}\p{N}_.-]+$/u.test(host) ? URL.parse(`http://${host}`)?.hostname : undefined;
}

function flag(value: unknown, what: string, where: string): boolean {
  const text = String(value ?? false).trim();
  if (/^(true|false|1|0)$/i.test(text)) return /^(true|1)$/i.test(text);
  throw new CookieError(`${where} has neither TRUE nor FALSE for ${what}`);
}

function seconds(value: unknown, where: string): number {
  const text = String(value ?? "").trim();
  const time = /^(-?\d+(\.\d+)?)?$/.test(text)
    ? Number(text)
    : /^\d{4}-\d\d-\d\dT/.test(text)
    ? Date.parse(text) / 1000
    : NaN;
  if (Number.isNaN(time)) throw new CookieError(`${where} has an expiry that is not a Unix time`);
  // Some exporters count milliseconds, and some Chrome's microseconds since 1601.
  const unix = time > 1e16 ? time / 1e6 - 11_644_473_600 : time > 1e12 ? time / 1000 : time;
  return Math.min(Math.max(0, Math.floor(unix)), 253_402_300_799);
}

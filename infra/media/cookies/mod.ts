/**
 * The owner's cookies. Their file is only ever read: a job gets the cookies that it may use on its
 * standard input, and what a site sets in return ends with that job.
 *
 * @module
 */
import { messageOf } from "../../../runtime/internal.ts";
import { logger } from "../../../runtime/mod.ts";
import { decodeText } from "../../text.ts";
import { type Cookie, CookieError, formatCookies, parseCookies } from "./parse.ts";

export interface CookieJar {
  whose(url: string): "none" | "owner" | "shared";
  /** A job's cookies, in Netscape form, and whether any of them is not shared. */
  forJob(url: string, isOwners: boolean): { text: string; isPrivate: boolean };
}

/** Short links, by the site that they lead to. */
const LEADS_TO: ReadonlyMap<string, string> = new Map([
  ["youtu.be", "youtube.com"],
  ["youtube-nocookie.com", "youtube.com"],
  ["twitter.com", "x.com"],
  ["redd.it", "reddit.com"],
  ["v.redd.it", "reddit.com"],
  ["fb.watch", "facebook.com"],
  ["instagr.am", "instagram.com"],
  ["b23.tv", "bilibili.com"],
]);

const within = (host: string, site: string): boolean => host === site || host.endsWith(`.${site}`);
const withoutPrefix = (host: string): string => host.replace(/^(www|m|mobile)\.(?=.+\.)/, "");

/** Throws if the file cannot be used. It is read again whenever it changes. */
export function openCookies(path: string | undefined, sharedSites: readonly string[]): CookieJar {
  const cookies = path ? watch(path) : () => [];
  const sites = sharedSites.map(withoutPrefix).flatMap((
    site,
  ) => [site, LEADS_TO.get(site) ?? site]);
  const isShared = (host: string): boolean => sites.some((site) => within(host, site));

  function whose(url: string): "none" | "owner" | "shared" {
    const host = withoutPrefix(URL.parse(url)?.hostname.replace(/\.$/, "") ?? "");
    const hosts = [host, LEADS_TO.get(host) ?? host];
    const own = cookies().filter(({ domain }) =>
      hosts.some((one) => within(one, withoutPrefix(domain)) || within(domain, one))
    );
    if (own.length === 0) return "none";
    return own.every(({ domain }) => isShared(domain)) ? "shared" : "owner";
  }

  return {
    whose,
    forJob(url, isOwners) {
      // Anything else is stored for everyone, so it must be what a guest would have got.
      const isPrivate = isOwners && whose(url) === "owner";
      const given = cookies().filter(({ domain }) => isPrivate || isShared(domain));
      return { text: given.length ? formatCookies(given) : "", isPrivate };
    },
  };
}

export function readCookies(path: string): Cookie[] {
  try {
    const bytes = Deno.readFileSync(path);
    const text = decodeText(bytes);
    if (text.startsWith("SQLite format")) throw new CookieError("it is a browser's own database");
    if (text.startsWith("{\\rtf")) throw new CookieError("it was saved as rich text");
    return parseCookies(text);
  } catch (error) {
    const why = error instanceof Deno.errors.NotFound ? "there is no such file" : messageOf(error);
    throw new CookieError(
      `COOKIES_FILE (${path}) cannot be used: ${why}. ` +
        "Export the cookies from your browser as cookies.txt or as JSON.",
    );
  }
}

function watch(path: string): () => Cookie[] {
  const stamp = (): string => {
    try {
      const { mtime, size } = Deno.statSync(path);
      return `${mtime?.getTime()} ${size}`;
    } catch {
      return "missing";
    }
  };
  let seen = stamp();
  let cookies = readCookies(path);
  return () => {
    const now = stamp();
    if (now === seen) return cookies;
    seen = now;
    try {
      cookies = readCookies(path);
    } catch (error) {
      if (now === "missing") cookies = [];
      logger("media.cookies").warn("The cookies file was not read again", { error });
    }
    return cookies;
  };
}

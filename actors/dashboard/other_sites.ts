// Keeps out other sites that are open in the owner's browser. The first defence is that there is
// no cookie: a session is a header that only this page can add. These checks stand behind it.
import { isIP } from "node:net";
import { HttpError } from "../../runtime/mod.ts";

/** For every response. The page may load its own files and call its own API, and nothing else. */
export const PROTECTIVE_HEADERS: Readonly<Record<string, string>> = {
  "content-security-policy": [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join("; "),
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "x-frame-options": "DENY",
};

/** A site can point its own name at this machine (DNS rebinding), but it must then use that name. */
export function refuseStrangeHost(url: URL, allowed: readonly string[]): void {
  const name = url.hostname.replace(/^\[(.*)\]$/, "$1").replace(/\.$/, "");
  if (isIP(name) || name === "localhost" || allowed.includes(name)) return;
  throw new HttpError(
    403,
    `The dashboard does not answer to the name "${name}". If it should, add that to HTTP_ALLOWED_HOSTS.`,
  );
}

/** Another port of this machine is another site too. Programs send neither header, and pass. */
export function refuseOtherSite(url: URL, headers: Headers): void {
  const site = headers.get("sec-fetch-site");
  const origin = headers.get("origin");
  // A browser's own word comes first, since a proxy in between may have rewritten the host.
  const own = site
    ? site === "same-origin" || site === "none"
    : !origin || URL.parse(origin)?.host === url.host;
  if (!own) throw new HttpError(403, "Calls from other sites are refused.");
}

import { custom, Invalid } from "./fields.ts";
import type { Field } from "./schema.ts";

/** A server's URL, which is secret since it may hold a password. */
export function serverUrl(
  help: string,
  scheme: string,
  example: string,
): Field<string | undefined> {
  return custom(help, (text) => {
    const url = URL.parse(text);
    const known = url?.protocol === `${scheme}:` || url?.protocol === `${scheme}s:`;
    // A raw #, ? or / in a password ends the host early, and the rest still parses.
    const whole = url?.hostname && !url.hash && !`${url.pathname}${url.search}`.includes("@");
    if (known && whole && !/%(?![0-9a-f]{2})/i.test(text)) return url.href;
    throw new Invalid(
      `a URL that begins with ${scheme}:// or ${scheme}s://`,
      `Use the form ${example}, and percent-encode any of # ? / % in the password`,
    );
  }, { secret: true, example, kind: "URL" });
}

/** A host's name or address, in the form that a URL needs. */
export function host(help: string): Field<string | undefined> {
  return custom(help, (text) => {
    const name = /^[0-9a-f.]*:[0-9a-f:.]*:[0-9a-f:.]*$|^::/i.test(text) ? `[${text}]` : text;
    if (/^([\w.-]+|\[[0-9a-f:.]+\])$/i.test(name) && URL.canParse(`x://${name}`)) return name;
    throw new Invalid("a host", "Use a name or an address alone, with no scheme and no port");
  }, { example: "localhost", kind: "host" });
}

/** The `user:password@` of a URL, or nothing. */
export function credentials(user = "", password = ""): string {
  return user || password ? `${encodeURIComponent(user)}:${encodeURIComponent(password)}@` : "";
}

import { createHash } from "node:crypto";
import type { Clip } from "../converter.ts";
import { webLink } from "./find.ts";
import type { Height } from "./heights.ts";
import { siteSpelling } from "./sites.ts";

/** Parameters that mean the same on every site. `si`, `ref` and `t` do not. */
const TRACKING =
  /^(utm_[a-z_]+|fbclid|gclid|dclid|gbraid|wbraid|msclkid|yclid|twclid|ttclid|igshid|igsh|mibextid|mc_cid|mc_eid)(=[^/;?]*)?$/;

/** The height of what is under a plain key. It is not the setting, which may change. */
const PLAIN_HEIGHT = 1080;

/**
 * The spelling of a link that names its media, or nothing if it is not a web link. It is for keys,
 * not for fetching. Whatever might matter to a site is kept: case, order, `www.`, the fragment.
 */
export function normalise(link: string): string | undefined {
  const url = webLink(link);
  if (!url) return undefined;
  const kept = url.search.slice(1).split("&").filter((pair) => pair && !TRACKING.test(pair));
  url.search = kept.length > 0 ? `?${kept.join("&")}` : "";
  if (!url.hash) url.hash = "";
  return siteSpelling(url) ?? url.href;
}

/**
 * Where an item is stored: `video/<hash>.mp4` or `audio/<hash>.mp3`. All that changes the bytes is
 * hashed. `private` is for what was fetched with cookies that are not shared.
 */
export function objectKey(
  item: { kind: "video" | "audio"; url: string; height?: Height; clip?: Clip },
  options: { defaultHeight?: Height; private?: boolean } = {},
): string {
  const { kind, clip } = item;
  const link = normalise(item.url);
  if (!link) throw new TypeError("Only a web link has a key. Check it with normalise() first.");
  const height = item.height ?? options.defaultHeight ?? PLAIN_HEIGHT;
  // A normalised link holds no line break, so no link can imitate an option.
  const lines = [link];
  if (kind === "video" && height !== PLAIN_HEIGHT) lines.push(`height=${height}`);
  if (clip) lines.push(`clip=${clip.start}-${clip.end ?? ""}`);
  if (options.private) lines.push("private");
  const hash = createHash("sha256").update(lines.join("\n")).digest("hex");
  return kind === "video" ? `video/${hash}.mp4` : `audio/${hash}.mp3`;
}

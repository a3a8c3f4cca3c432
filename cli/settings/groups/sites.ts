import { siteName } from "../../../infra/media/cookies/parse.ts";
import { parseAllowed } from "../../../infra/media/guard/address.ts";
import { PROXY_PORTS } from "../../../infra/media/guard/upstream.ts";
import { parseExtraOptions } from "../../../infra/media/ytdlp/extra_options.ts";
import { messageOf } from "../../../runtime/internal.ts";
import { custom, duration, group, Invalid, list, path } from "../fields.ts";

export const sites = group("Sites", {
  ALLOW_HOSTS: list("Private hosts or ranges that may be downloaded from.", {
    example: "nas.local,192.168.1.0/24",
    item(text) {
      const allowed = parseAllowed(text);
      if (allowed) return allowed;
      throw new Invalid(
        "a list of hosts and ranges",
        `In place of "${text}", use a form such as nas.local, 10.0.0.5:8096 or 198.18.0.0/15`,
      );
    },
  }),
  COOKIES_FILE: path(
    "Your browser's cookies, as cookies.txt or as an extension's JSON. They serve owners only.",
  ),
  COOKIES_SHARED_SITES: list("Sites whose cookies serve guests too.", {
    example: "youtube.com",
    item(text) {
      const site = siteName(text.replace(/^https?:\/\/([^/]+).*$/i, "$1").replace(/^\*/, ""));
      if (site?.includes(".")) return site;
      throw new Invalid("a list of sites", `In place of "${text}", use a name such as youtube.com`);
    },
  }),
  DOWNLOAD_PROXY: custom("An HTTP or SOCKS5 proxy for all downloads.", (text) => {
    const url = URL.parse(text.includes("://") ? text : `http://${text}`);
    const isBare = url?.hostname && url.pathname.length <= 1 && !url.search && !url.hash;
    if (isBare && url.protocol in PROXY_PORTS) return url.href;
    throw new Invalid(
      "a proxy's URL",
      "Use http://, https:// or socks5://, then host:port or user:password@host:port, with any " +
        "/ ? or # in the password percent-encoded",
    );
  }, { secret: true, example: "socks5://127.0.0.1:1080" }),
  YTDLP_OPTIONS: custom("More options for yt-dlp, as on its command line.", (text) => {
    try {
      parseExtraOptions(text);
      return text;
    } catch (error) {
      throw new Invalid("a usable set of options", messageOf(error));
    }
  }, { secret: true, example: "--limit-rate 5M" }),
  STALL_TIMEOUT: duration("How long a site may send nothing before the try is given up.", {
    default: "30s",
    min: 100,
  }),
  YTDLP_KEEP_WARM: duration(
    "How long yt-dlp stays loaded after the last download began. With 0 it starts for each one.",
    { default: "1h", max: 24 * 24 * 3_600_000 },
  ),
}, (values, { needs }) => {
  if (values.COOKIES_SHARED_SITES.length > 0) needs("COOKIES_SHARED_SITES", "COOKIES_FILE");
});

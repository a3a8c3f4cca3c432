import { openCookies } from "../../infra/media/cookies/mod.ts";
import type { Downloader } from "../../infra/media/downloader.ts";
import { parseExtraOptions } from "../../infra/media/ytdlp/extra_options.ts";
import { ytdlpDownloader } from "../../infra/media/ytdlp/mod.ts";
import type { App } from "./app.ts";
import { tools } from "./tools.ts";

/** Use as `await app.shared(downloader)`. Rejects if the cookies file cannot be used. */
// deno-lint-ignore require-await
export async function downloader(app: App): Promise<Downloader> {
  const { settings } = app;
  // youtube-dl-exec looks for its own folder as it loads, and in a bundle has none. It goes unused.
  Deno.env.set("YOUTUBE_DL_DIR", settings.CACHE_DIR);
  return app.resources.use(ytdlpDownloader({
    cookies: openCookies(settings.COOKIES_FILE, settings.COOKIES_SHARED_SITES),
    tools: app.shared(tools),
    guard: {
      allowed: settings.ALLOW_HOSTS,
      proxy: settings.DOWNLOAD_PROXY ? new URL(settings.DOWNLOAD_PROXY) : undefined,
    },
    cacheDir: settings.CACHE_DIR,
    env: Deno.env.toObject(),
    extra: parseExtraOptions(settings.YTDLP_OPTIONS ?? ""),
    stallMs: settings.STALL_TIMEOUT,
    keepWarmMs: settings.YTDLP_KEEP_WARM,
  }));
}

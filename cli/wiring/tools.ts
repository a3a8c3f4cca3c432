import { managedTools, type ToolOptions } from "../../infra/media/install/mod.ts";
import type { Tools } from "../../infra/media/tools.ts";
import { secretsOf, type Settings } from "../settings/mod.ts";
import type { App } from "./app.ts";

/** Use as `app.shared(tools)`. */
export function tools(app: App): Tools {
  const stopping = new AbortController();
  app.resources.defer(() => stopping.abort());
  return managedTools({ ...toolOptions(app.settings), signal: stopping.signal });
}

export function toolOptions(settings: Settings): ToolOptions {
  // pip's configuration and proxies come from the environment. Our own secrets stay out of it.
  const secrets = new Set(secretsOf(settings));
  const env = Object.entries(Deno.env.toObject())
    .filter(([name, value]) => !(name in settings && secrets.has(value)));
  return {
    cacheDir: settings.CACHE_DIR,
    env: Object.fromEntries(env),
    ytdlpPath: settings.YTDLP_PATH,
    ffmpegPath: settings.FFMPEG_PATH,
    deno: Deno.build.standalone ? undefined : Deno.execPath(),
  };
}

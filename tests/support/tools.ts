import { managedTools } from "../../infra/media/install/mod.ts";
import { toolCache } from "./product.ts";

const tools = managedTools({
  cacheDir: toolCache,
  env: Deno.env.toObject(),
  ytdlpPath: Deno.env.get("YTDLP_PATH"),
  ffmpegPath: Deno.env.get("FFMPEG_PATH"),
  deno: Deno.execPath(),
  onProgress: (step) => console.error(step),
});

/** The real yt-dlp and ffmpeg, found as the product finds them, or installed once for all tests. */
export function testTools() {
  return tools;
}

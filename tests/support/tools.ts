import { dirname } from "node:path";
import { managedTools } from "../../infra/media/install/mod.ts";
import { findPython } from "../../infra/media/install/python.ts";
import { toolCache } from "./product.ts";

const env = Deno.env.toObject();
const options = {
  cacheDir: toolCache,
  deno: Deno.execPath(),
  onProgress: (step: string) => console.error(step),
};
const tools = managedTools({
  ...options,
  env,
  ytdlpPath: env.YTDLP_PATH,
  ffmpegPath: env.FFMPEG_PATH,
});

/** The real yt-dlp and ffmpeg, found as the product finds them, or installed once for all tests. */
export function testTools() {
  return tools;
}

/** A yt-dlp that Python can import, even where the one on PATH is a shim or a standalone program. */
export async function importableYtDlp() {
  const found = await tools.ytdlp();
  if (found.python) return found;
  const python = await findPython({ env, report() {} });
  if (!python) throw new Error("This test needs Python.");
  return await managedTools({ ...options, env: { ...env, PATH: dirname(python) } }).ytdlp();
}

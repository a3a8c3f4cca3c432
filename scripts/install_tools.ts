/**
 * Installs yt-dlp and ffmpeg now, where they are missing, rather than at the first start.
 *
 * @module
 */
import { loadSettings } from "../cli/settings/mod.ts";
import { toolOptions } from "../cli/wiring/tools.ts";
import { managedTools } from "../infra/media/install/mod.ts";

const tools = managedTools({ ...toolOptions(loadSettings()), onProgress: console.error });
const [ytdlp, { ffmpeg }] = await Promise.all([tools.ytdlp(), tools.ffmpeg()]);
console.log(`${ytdlp.path}\n${ffmpeg}`);

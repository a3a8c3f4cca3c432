import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import channel from "./python/channel.py" with { type: "text" };
import entries from "./python/entries.py" with { type: "text" };
import network from "./python/network.py" with { type: "text" };
import plugin from "./python/plugin.py" with { type: "text" };
import progress from "./python/progress.py" with { type: "text" };
import resume from "./python/resume.py" with { type: "text" };
import warmUp from "./python/warm_up.py" with { type: "text" };
import worker from "./python/worker.py" with { type: "text" };

export interface Scripts {
  worker: string;
  /** For `--plugin-dirs`. */
  plugins: string;
}

const PACKAGE = "plugins/galleon/yt_dlp_plugins/postprocessor/galleon";
const FILES: readonly (readonly [string, string])[] = [
  ...Object.entries({ __init__: plugin, channel, entries, network, progress, resume })
    .map(([name, text]) => [`${PACKAGE}/${name}.py`, text] as const),
  ["warm_up.py", warmUp],
  // Last, so that its presence means that all are there.
  ["worker.py", worker],
];
const DIGEST = createHash("sha256").update(JSON.stringify(FILES)).digest("hex").slice(0, 16);

/** Puts the Python files on disk if they are not there. Each version has a folder of its own. */
export function unpackScripts(cacheDir: string): Scripts {
  const folder = join(cacheDir, "yt-dlp-scripts", DIGEST);
  const scripts = { worker: join(folder, "worker.py"), plugins: join(folder, "plugins") };
  if (existsSync(scripts.worker)) return scripts;
  for (const [name, text] of FILES) {
    const path = join(folder, name);
    // Another process may be reading it, or writing the same.
    const draft = `${path}.${crypto.randomUUID()}`;
    Deno.mkdirSync(dirname(path), { recursive: true });
    Deno.writeTextFileSync(draft, text);
    Deno.renameSync(draft, path);
  }
  return scripts;
}

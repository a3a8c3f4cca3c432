import type { ChildProcess } from "node:child_process";
import { join } from "node:path";
import { follow, type Runner, spawnOptions } from "./runner.ts";

/** Starts the program for each job. It works with any yt-dlp, a standalone one included. */
export function coldRunner(path: string, env: Record<string, string>): Runner {
  return {
    async start({ cwd, args, url, input, onLine }) {
      // In a bundle, a CommonJS module that is imported lazily has only its default.
      const { create } = (await import("youtube-dl-exec")).default;
      // A standalone yt-dlp unpacks itself, and when killed leaves that behind.
      const scratch = join(cwd, "tmp");
      await Deno.mkdir(scratch, { recursive: true });
      const options = spawnOptions({ ...env, TMPDIR: scratch, TMP: scratch, TEMP: scratch }, cwd);
      // `_` is passed as it is. The library puts `--` before the link.
      const child = create(path).exec(url, { _: args } as object, options);
      child.catch(() => {});
      // It would keep all of the output in memory, for hours.
      for (const stream of [child.stdout, child.stderr]) stream?.removeAllListeners("data");
      const running = follow(child as ChildProcess, onLine);
      child.stdin?.write(`${input}\n`);
      return running;
    },
  };
}

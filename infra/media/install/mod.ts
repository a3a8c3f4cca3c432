/**
 * Finds yt-dlp and ffmpeg by setting, then on PATH, and otherwise installs copies of its own.
 *
 * @module
 */
import { messageOf } from "../../../runtime/internal.ts";
import { Fatal, logger } from "../../../runtime/mod.ts";
import type { Tools, YtDlp } from "../tools.ts";
import { ffmpegCommand } from "./host.ts";
import {
  type Ffmpeg,
  locateFfmpeg,
  locateJsRuntime,
  locateYtDlp,
  type Origin,
  shelf,
  type ToolOptions,
} from "./locate.ts";
import type { Setup } from "./python.ts";
import { OFFICIAL_RELEASE } from "./release.ts";
import { isNewer, isOutdated } from "./versions.ts";
import { installDeno, installFfmpeg } from "./wheels.ts";
import { installYtDlp } from "./ytdlp_own.ts";

export { inspectTools, type ToolReport } from "./inspect.ts";
export type { ToolOptions };

const log = logger("media.tools");
const INSTALL_TIMEOUT_MS = 20 * 60 * 1000;

export function managedTools(options: ToolOptions): Tools {
  const { env, signal, releaseUrl: release = OFFICIAL_RELEASE } = options;
  const report = options.onProgress ?? ((step: string): void => log.info("{step}", { step }));
  const looking: Setup = { env, signal, report };
  const copies = shelf(options, "yt-dlp");

  function installing(also?: AbortSignal): Setup {
    const signals = [signal, also, AbortSignal.timeout(INSTALL_TIMEOUT_MS)];
    return { env, report, signal: AbortSignal.any(signals.filter((one) => one !== undefined)) };
  }

  const chosen = once(async (): Promise<YtDlp & { origin: Origin }> => {
    const found = await locateYtDlp(options, looking);
    if (found && (found.origin !== "PATH" || !isOutdated(found.version))) return found;
    try {
      const setup = installing();
      const own = await copies.ensure(async (folder) => {
        const why = found ? `The yt-dlp on PATH (${found.version}) is too old. ` : "";
        report(`${why}Installing yt-dlp into ${options.cacheDir}`);
        const copy = (await installYtDlp({ folder, release }, setup))!;
        report(`Installed yt-dlp ${copy.version}`);
        return copy;
      }, setup.signal);
      return found && isNewer(found.version, own.version) ? found : { ...own, origin: "own copy" };
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof Fatal) throw error;
      const failure = `yt-dlp could not be installed (${messageOf(error)}).`;
      if (!found) throw new Error(`${failure} Install it, or set YTDLP_PATH.`, { cause: error });
      log.warn("{failure} The outdated one on PATH is used.", { failure });
      return found;
    }
  });

  const jsRuntime = once(async (): Promise<string | undefined> => {
    try {
      const setup = installing();
      return await locateJsRuntime(options) ??
        `deno:${
          (await shelf(options, "deno").ensure((folder) => {
            report("Installing Deno, which yt-dlp needs for YouTube");
            return installDeno(folder, setup);
          }, setup.signal)).path
        }`;
    } catch (error) {
      signal?.throwIfAborted();
      log.warn("YouTube needs a JavaScript runtime: install Deno, or Node.js 22", { error });
    }
  });

  return {
    async ytdlp(): Promise<YtDlp> {
      const first = await chosen();
      // Read each time, since another process may have made the update.
      const { path, version, python } = first.origin === "own copy" && await copies.current() ||
        first;
      return { path, version, python, jsRuntime: await jsRuntime() };
    },

    ffmpeg: once(async (): Promise<Ffmpeg> => {
      const found = await locateFfmpeg(options, looking);
      if (found) return { ffmpeg: found.ffmpeg, ffprobe: found.ffprobe };
      const setup = installing();
      const own = await shelf(options, "ffmpeg").ensure(async (folder) => {
        report(`Installing ffmpeg into ${options.cacheDir}`);
        const copy = await installFfmpeg(folder, setup);
        report(`Installed ffmpeg ${copy.version}`);
        return copy;
      }, setup.signal).catch(async (cause) => {
        signal?.throwIfAborted();
        throw new Error(
          `ffmpeg is missing and could not be installed (${messageOf(cause)}). ` +
            `Install it with: ${await ffmpegCommand(env)}`,
          { cause },
        );
      });
      return { ffmpeg: own.path, ffprobe: own.needs![0] };
    }),

    async update(call): ReturnType<Tools["update"]> {
      const first = await chosen();
      if (first.origin !== "own copy") return { outcome: "unmanaged", version: first.version };
      const setup = installing(call.signal);
      const inUse = async (): Promise<string> => (await copies.current() ?? first).version;
      const copy = await copies.replace(
        (folder, current) => installYtDlp({ folder, current, release }, setup),
        setup.signal,
      ).catch(async (cause) => {
        call.signal.throwIfAborted();
        const kept = `yt-dlp stays at ${await inUse()}, because the update failed`;
        throw new Error(`${kept}: ${messageOf(cause)}`, { cause });
      });
      return { outcome: copy ? "updated" : "current", version: await inUse() };
    },
  };
}

/** Shares one result among all callers. A failure is not kept, so the next call tries again. */
function once<T>(work: () => Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () =>
    result ??= work().catch((error) => {
      result = undefined;
      throw error;
    });
}

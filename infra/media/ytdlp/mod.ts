/**
 * Downloads with yt-dlp: on a warm worker where its Python can be reached, and through
 * `youtube-dl-exec` otherwise. Both run the same options and the same plugin (`python/`).
 *
 * @module
 */
import { mkdir, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { messageOf } from "../../../runtime/internal.ts";
import { logger } from "../../../runtime/mod.ts";
import type { CookieJar } from "../cookies/mod.ts";
import { type Downloaded, type Downloader, DownloadError } from "../downloader.ts";
import type { GuardOptions } from "../guard/mod.ts";
import type { Tools, YtDlp } from "../tools.ts";
import { attempt } from "./attempt.ts";
import { coldRunner } from "./cold.ts";
import { failure } from "./failures.ts";
import { childEnvironment } from "./runner.ts";
import { unpackScripts } from "./scripts.ts";
import { warmPool } from "./warm.ts";
import type { WorkerOptions } from "./worker.ts";

export interface YtDlpOptions {
  tools: Pick<Tools, "ytdlp" | "ffmpeg">;
  guard: GuardOptions;
  cookies: CookieJar;
  cacheDir: string;
  /** Children get only the harmless part of it. */
  env: Record<string, string>;
  /** The owner's own options for yt-dlp. */
  extra?: readonly string[];
  /** How long a site may be silent. */
  stallMs: number;
  /** How long a worker waits for a job. With 0, yt-dlp is started for each. */
  keepWarmMs: number;
  /** By default on Linux alone: Windows has no fork, and macOS's system libraries break in one. */
  forks?: boolean;
}

const log = logger("media.ytdlp");

/** Returns at once, and warms up in the background. */
export function ytdlpDownloader(options: YtDlpOptions): Downloader {
  const { tools, cookies, cacheDir, keepWarmMs, forks = Deno.build.os === "linux" } = options;
  const env = childEnvironment(options.env);
  const pool = warmPool(keepWarmMs);
  const closing = new AbortController();
  const active = new Set<Promise<unknown>>();

  function workerOptions({ python, version }: YtDlp): WorkerOptions | undefined {
    if (!python || keepWarmMs === 0) return undefined;
    return { python, version, script: unpackScripts(cacheDir).worker, env, forks };
  }

  const download: Downloader["download"] = async (request, { signal, onProgress }) => {
    if (!/^https?:\/\/[^\0]+$/i.test(request.url)) {
      throw new DownloadError("unsupported", "That is not a web link.");
    }
    const [ytdlp, { ffmpeg }] = await unless(signal, Promise.all([tools.ytdlp(), tools.ffmpeg()]));
    const cold = coldRunner(ytdlp.path, env);
    const warm = workerOptions(ytdlp);
    const jar = cookies.forJob(request.url, request.cookies);
    // A folder of our own, so that starting afresh spares the caller's files.
    const cwd = resolve(request.dir, "fetched");

    async function run(): Promise<Downloaded> {
      await mkdir(cwd, { recursive: true });
      return attempt(request, {
        runner: warm ? pool.runner(warm, cold) : cold,
        guard: options.guard,
        cwd,
        cookies: jar.text,
        // Extractors cache tokens, which may come of a login.
        cacheDir: join(cacheDir, jar.isPrivate ? "yt-dlp-cache-owner" : "yt-dlp-cache"),
        plugins: unpackScripts(cacheDir).plugins,
        ffmpeg,
        jsRuntime: ytdlp.jsRuntime,
        stallMs: options.stallMs,
        extra: options.extra ?? [],
        signal,
        onProgress,
      }).catch(async (error) => {
        const useless = ["changed", "too-large", "disk-full"].includes(error?.reason);
        if (useless) await rm(cwd, { recursive: true, force: true, maxRetries: 3 });
        throw error;
      });
    }

    return run().catch((error) => {
      if (error?.reason !== "changed") throw error;
      log.info("What was fetched before cannot be resumed, so the download starts again");
      return run();
    });
  };

  tools.ytdlp().then((ytdlp) => {
    const warm = closing.signal.aborted ? undefined : workerOptions(ytdlp);
    if (warm) pool.prepare(warm);
  }).catch((error) => log.debug("yt-dlp was not warmed up", { error }));

  return {
    download(request, { signal: callers, onProgress }) {
      const signal = AbortSignal.any([callers, closing.signal]);
      const work = download(request, { signal, onProgress }).catch((error) => {
        signal.throwIfAborted();
        throw error instanceof DownloadError ? error : ownFault(error);
      }).finally(() => active.delete(work));
      active.add(work);
      return work;
    },
    cookiesFor: (url) => cookies.whose(url),
    async [Symbol.asyncDispose]() {
      closing.abort(failure("crashed"));
      await Promise.all([pool[Symbol.asyncDispose](), Promise.allSettled(active)]);
    },
  };
}

function ownFault(cause: unknown): DownloadError {
  const full = /ENOSPC|EDQUOT|No space left/.test(messageOf(cause));
  return failure(full ? "disk-full" : "not-started", { cause });
}

/** A first install takes a while, and a cancel should not wait for it. */
function unless<T>(signal: AbortSignal, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

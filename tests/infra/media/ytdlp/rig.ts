import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { openCookies } from "../../../../infra/media/cookies/mod.ts";
import {
  DownloadError,
  type DownloadRequest,
  type DownloadUpdate,
} from "../../../../infra/media/downloader.ts";
import { ytdlpDownloader, type YtDlpOptions } from "../../../../infra/media/ytdlp/mod.ts";
import { toolCache } from "../../../support/product.ts";
import { runProgram, tempFolder } from "../../../support/programs.ts";
import { startSite } from "../../../support/site.ts";
import { testTools } from "../../../support/tools.ts";

/** The ways to run yt-dlp. */
export const WAYS = {
  forked: { forks: true, keepWarmMs: 600_000 },
  spare: { forks: false, keepWarmMs: 600_000 },
  cold: { keepWarmMs: 0 },
} satisfies Record<string, Partial<YtDlpOptions>>;

export function downloaderOptions(options: Partial<YtDlpOptions> = {}): YtDlpOptions {
  return {
    tools: testTools(),
    guard: { allowed: [{ range: "127.0.0.1/32" }] },
    cookies: openCookies(undefined, []),
    cacheDir: toolCache,
    env: Deno.env.toObject(),
    stallMs: 60_000,
    // `YTDLP_KEEP_WARM=0 deno task test FILE` runs every case cold, which is too slow for each time.
    keepWarmMs: Deno.env.get("YTDLP_KEEP_WARM") === "0" ? 0 : 600_000,
    ...options,
  };
}

export function requestFor(url: string, dir: string): DownloadRequest {
  const limits = { maxBytes: 2 ** 31, maxSeconds: 3600, maxEntries: 50 };
  return { url, dir, kind: "video", maxHeight: 1080, cookies: false, ...limits };
}

type Extras = Partial<DownloadRequest> & {
  signal?: AbortSignal;
  onProgress?: (update: DownloadUpdate) => void;
};

/** A downloader and a site. Downloads of one link share a folder, and so resume. */
export async function rig(options: Partial<YtDlpOptions> = {}) {
  const stack = new AsyncDisposableStack();
  const folder = stack.use(tempFolder());
  const site = stack.use(await startSite());
  const downloader = stack.use(ytdlpDownloader(downloaderOptions(options)));
  const dirs = new Map<string, string>();
  const dirOf = (url: string) => {
    // Characters that yt-dlp would expand in a template.
    if (!dirs.has(url)) dirs.set(url, join(folder.path, `${dirs.size} %(id)s $HOME [é]`));
    return dirs.get(url)!;
  };
  const download = (url: string, { signal, onProgress, ...request }: Extras = {}) =>
    downloader.download({ ...requestFor(url, dirOf(url)), ...request }, {
      signal: signal ?? new AbortController().signal,
      onProgress,
    });
  const files = async (url: string, extras?: Extras) => {
    const result = await download(url, extras);
    assert.ok(result.kind === "media");
    return result.files;
  };
  return {
    site,
    downloader,
    dirOf,
    download,
    files,
    bytes: async (url: string, extras?: Extras) =>
      Deno.readFile((await files(url, extras))[0].path),
    /** Expects it to fail for this reason. */
    async fails(url: string, reason: string, extras?: Extras): Promise<DownloadError> {
      const error = await download(url, extras).catch((error) => error);
      assert.ok(error instanceof DownloadError, `It gave ${Deno.inspect(error)}`);
      assert.equal(error.reason, reason, `${error.reason}, for ${error.cause}`);
      return error;
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

export type Rig = Awaited<ReturnType<typeof rig>>;

export function noise(length: number): Uint8Array {
  return new Uint8Array(randomBytes(length));
}

/** Without printing megabytes if they differ. */
export function assertSame(actual: Uint8Array, expected: Uint8Array): void {
  assert.equal(Buffer.compare(actual, expected), 0, `${actual.length} bytes of ${expected.length}`);
}

/** The living processes whose command line holds this text. */
export async function processesWith(text: string): Promise<{ pid: number; parent: number }[]> {
  const table = await runProgram("ps", ["-eww", "-o", "pid=,ppid=,args="]);
  return table.split("\n").filter((line) => line.includes(text)).map((line) => {
    const [pid, parent] = line.trim().split(/\s+/).map(Number);
    return { pid, parent };
  });
}

/** Options for a download, and a promise that it has put at least this many bytes on disk. */
export function progressTo(least: number) {
  const { promise, resolve } = Promise.withResolvers<void>();
  const onProgress = ({ bytes }: DownloadUpdate) => void (bytes >= least && resolve());
  return { reached: promise, onProgress };
}

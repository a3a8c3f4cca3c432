import { AsyncLocalStorage } from "node:async_hooks";
import { logger } from "../../../runtime/mod.ts";
import type { Downloaded, DownloadedFile, DownloadRequest, DownloadUpdate } from "../downloader.ts";
import { type GuardOptions, openGuard } from "../guard/mod.ts";
import { type Surroundings, ytdlpArgs } from "./args.ts";
import { type Event, parseEvent } from "./events.ts";
import { classify, type Evidence, type Failure } from "./failures.ts";
import { paceMeter } from "./pace.ts";
import type { Runner } from "./runner.ts";

export interface Attempt extends Omit<Surroundings, "guardUrl"> {
  runner: Runner;
  guard: GuardOptions;
  cwd: string;
  /** In Netscape form. */
  cookies: string;
  signal: AbortSignal;
  onProgress?: (update: DownloadUpdate) => void;
}

/** As many as a post on Instagram may have. */
const MAX_POST_VIDEOS = 20;
/** yt-dlp times out its own sockets. This is for when it hangs, and leaves room for a slow start. */
const SILENCE_MS = 120_000;
const MERGE_MS = 3_600_000;
const KEPT_CHARACTERS = 4000;

const log = logger("media.ytdlp");

/** Runs yt-dlp once, behind a guard of its own. */
export async function attempt(request: DownloadRequest, how: Attempt): Promise<Downloaded> {
  const { url, maxBytes, maxSeconds, maxEntries } = request;
  const { signal, cookies } = how;
  const mark = crypto.randomUUID();
  const files: DownloadedFile[] = [];
  const seen: Pick<Evidence, "refused" | "http" | "error"> = { error: "" };
  let playlist: Downloaded | undefined;
  let [heardAt, merging] = [performance.now(), false];
  const givenUp = new AbortController();
  const keepsPace = paceMeter(how.stallMs);
  await using guard = openGuard(how.guard, (bytes) => {
    heardAt = performance.now();
    if (!keepsPace(bytes, heardAt)) giveUp("too-slow");
  });

  function giveUp(reason: Failure): void {
    seen.refused ??= reason;
    givenUp.abort();
  }

  function onEvent(event: Event): void {
    const strip = <T extends Event>({ event: _, ...fields }: T): Omit<T, "event"> => fields;
    if (event.event === "progress") how.onProgress?.(strip(event));
    else if (event.event === "file") files.push(strip(event));
    else if (event.event === "playlist") playlist = { kind: "playlist", ...strip(event) };
    else if (event.event === "http") seen.http = event;
    else if (event.event === "merging") merging = event.active;
    else seen.refused ??= event.reason;
  }

  function onLine(text: string): void {
    heardAt = performance.now();
    if (text.startsWith(mark)) {
      const event = parseEvent(text.slice(mark.length));
      return event && onEvent(event);
    }
    const line = text.replaceAll(guard.url, "GUARD").trim().slice(0, KEPT_CHARACTERS);
    if (!line) return;
    log.debug("{line}", { line });
    if (/^(ERROR:|Traceback |Usage: )/.test(line)) seen.error = line;
    else if (seen.error) seen.error = `${seen.error}\n${line}`.slice(-KEPT_CHARACTERS);
  }

  signal.throwIfAborted();
  const limits = { maxBytes, maxSeconds, maxEntries, maxPostVideos: MAX_POST_VIDEOS };
  const running = await how.runner.start({
    cwd: how.cwd,
    args: ytdlpArgs(request, { ...how, guardUrl: guard.url }),
    url,
    input: ascii(JSON.stringify({ mark, cookies, ...limits }, finite)),
    // A worker's lines arrive outside this request's context.
    onLine: AsyncLocalStorage.bind(onLine),
  });

  const kill = (): void => running.kill();
  const watch = setInterval(() => {
    const patience = how.stallMs + (merging ? MERGE_MS : SILENCE_MS);
    if (performance.now() - heardAt >= patience) giveUp("timeout");
  }, SILENCE_MS / 4);
  const stop = AbortSignal.any([signal, givenUp.signal]);
  if (stop.aborted) kill();
  stop.addEventListener("abort", kill, { once: true });
  const exitCode = await running.exited.finally(() => {
    clearInterval(watch);
    stop.removeEventListener("abort", kill);
  });

  signal.throwIfAborted();
  if (exitCode === 0 && playlist) return playlist;
  if (exitCode === 0 && files.length > 0) return { kind: "media", files };
  throw classify({ ...seen, ...limits, exitCode, guard: guard.failures, now: Date.now() });
}

/** JSON has no infinity. */
function finite(_: string, value: unknown): unknown {
  return value === Infinity ? Number.MAX_SAFE_INTEGER : value;
}

/** A standalone yt-dlp reads its input in the system's code page. */
function ascii(json: string): string {
  return json.replace(/[^ -~]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

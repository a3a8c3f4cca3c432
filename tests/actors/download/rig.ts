/** MediaPirate and QuarterMaster on the test kit, with real yt-dlp and ffmpeg and no Gateway. */
import assert from "node:assert/strict";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { DownloadOptions, Limits } from "../../../actors/download/mod.ts";
import { mediaPirate } from "../../../actors/media_pirate/mod.ts";
import { ChatCommand, OwnerAlert, Reply, Silence } from "../../../actors/messages/chat.ts";
import {
  AudioReady,
  DownloadFailed,
  DownloadProgress,
  ListJobs,
  QuarterMasterDownload,
  type ReadyFile,
  VideoReady,
} from "../../../actors/messages/downloads.ts";
import { quartermaster } from "../../../actors/quartermaster/mod.ts";
import { rateLimiter } from "../../../actors/rate_limit.ts";
import { type CookieJar, openCookies } from "../../../infra/media/cookies/mod.ts";
import type { Downloader } from "../../../infra/media/downloader.ts";
import { ffmpegConverter } from "../../../infra/media/ffmpeg/mod.ts";
import { ytdlpDownloader } from "../../../infra/media/ytdlp/mod.ts";
import { folderObjects } from "../../../infra/objects/folder.ts";
import { listLeases, newId } from "../../../runtime/internal.ts";
import { type Envelope, start, withContext } from "../../../runtime/mod.ts";
import { testSystem } from "../../../runtime/testing.ts";
import { downloaderOptions } from "../../infra/media/ytdlp/rig.ts";
import { tempFolder } from "../../support/programs.ts";
import { startSite } from "../../support/site.ts";
import { testTools } from "../../support/tools.ts";
import { eventually } from "../../support/wait.ts";
import { bytesIn, digestOf, MB } from "./files.ts";

export { digestOf, MB };

export const LIMITS: Limits = {
  defaultHeight: 1080,
  maxBytes: 1000 * MB,
  maxSeconds: 3600,
  maxLinks: 10,
  maxEntries: 50,
  quickBytes: 50 * MB,
  quickMs: 600_000,
  slots: { quick: 4, heavy: 2 },
  perHost: 4,
  attempts: 3,
  retryMs: 50,
  leaseMs: 60_000,
  checkMs: 100,
  outageMs: 600_000,
  minFreeBytes: 0,
};
const FINALS = [VideoReady, AudioReady, DownloadFailed, Reply, Silence];
const SERVICES = { "media-pirate": mediaPirate, quartermaster };
type Service = keyof typeof SERVICES;

// Starting yt-dlp costs more than most of these tests, so a file's tests share one.
let warm: Downloader | undefined;
let jar: CookieJar;
const cookies: CookieJar = {
  whose: (url) => jar.whose(url),
  forJob: (url, isOwners) => jar.forJob(url, isOwners),
};
Deno.test.afterAll(() => warm?.[Symbol.asyncDispose]());

export const OWNERS_COOKIE = "session=owner";

interface Options extends Partial<Pick<DownloadOptions, "freeBytes" | "tools" | "converter">> {
  limits?: Partial<Limits>;
  /** Default: one of each. */
  services?: Service[];
  /** Gives the owner `OWNERS_COOKIE` for the site. */
  cookies?: "owner" | "shared";
  /** Settings for a downloader of the test's own, which costs a start of yt-dlp. */
  ytdlp?: Parameters<typeof downloaderOptions>[0];
  rateLimit?: number;
  storageLimit?: number;
}

interface Said {
  /** Default: the owner. */
  user?: string;
  chat?: string;
  replyTo?: { id: string; links?: string[] };
  maxBytes?: number;
}

// deno-lint-ignore no-explicit-any
type Answer = Envelope<any>;
export type Bot = Awaited<ReturnType<typeof rig>>;

/** A test that also fails if an item got no answer or two different ones, or anything is left. */
export function botTest(name: string, options: Options, test: (bot: Bot) => Promise<void>) {
  Deno.test(name, async () => {
    await using bot = await rig(options);
    await test(bot);
    await bot.settled();
  });
}

/** The same back end, which refuses every call while `down` says so. */
function breakable<T extends object>(backEnd: T, down: () => boolean): T {
  return new Proxy(backEnd, {
    get(target, name) {
      const member = Reflect.get(target, name);
      if (typeof member !== "function") return member;
      return (...args: unknown[]) =>
        down() ? Promise.reject(new Error("Connection refused")) : member.apply(target, args);
    },
  });
}

async function rig(options: Options) {
  const stack = new AsyncDisposableStack();
  const folder = stack.use(tempFolder()).path;
  const site = stack.use(await startSite());
  const objects = stack.use(folderObjects(join(folder, "media"), { limit: options.storageLimit }));
  const cookieFile = options.cookies && join(folder, "cookies.txt");
  if (cookieFile) writeFileSync(cookieFile, "127.0.0.1\tFALSE\t/\tFALSE\t0\tsession\towner\n");
  jar = openCookies(cookieFile, options.cookies === "shared" ? ["127.0.0.1"] : []);
  const downloader = options.ytdlp
    ? stack.use(ytdlpDownloader(downloaderOptions(options.ytdlp)))
    : warm ??= ytdlpDownloader(downloaderOptions({ cookies }));
  const hear = [...FINALS, DownloadProgress, QuarterMasterDownload, OwnerAlert];
  const kit = stack.use(await testSystem(() => [], { clock: "real", hear }));
  const down = { store: false, objects: false };
  const store = breakable(kit.store, () => down.store);
  const workDir = join(folder, "work");
  const asked: string[] = [];

  /** Starts one more worker. With a `workDir` of its own it is as if on another machine. */
  async function run(service: Service, own: Partial<DownloadOptions> = {}) {
    const worker = SERVICES[service]({
      store,
      objects: breakable(objects, () => down.objects),
      downloader,
      converter: options.converter ?? ffmpegConverter(testTools()),
      tools: options.tools ?? testTools(),
      autoUpdate: false,
      workDir,
      freeBytes: options.freeBytes,
      limits: { ...LIMITS, ...options.limits },
      limiter: rateLimiter(store, { limit: options.rateLimit ?? 0, windowMs: 600_000 }),
      ...own,
    });
    return stack.use(await start(worker, { broker: kit.broker, store: kit.store }));
  }

  /** A request's final answers, one for each item and in their order. */
  function answersTo(id: string): Answer[] {
    const byItem = new Map<string, Answer>();
    for (const answer of FINALS.flatMap((type) => kit.heard(type) as Answer[])) {
      const { request, final } = answer.payload;
      if (answer.correlation_id !== id || answer.type === Reply.type && !final) continue;
      const item = request.item.map(([index]: number[]) => String(index).padStart(3)).join();
      assert.equal((byItem.get(item) ?? answer).type, answer.type, `Two answers to item ${item}`);
      if (!byItem.has(item)) byItem.set(item, answer);
    }
    return [...byItem.keys()].sort().map((item) => byItem.get(item)!);
  }

  function until<T>(probe: () => T, what = String(probe), timeoutMs = 60_000) {
    const story = () => kit.logs.slice(-25).map((x) => `${x.message} ${x.error?.message ?? ""}`);
    return eventually(probe, { timeoutMs, everyMs: 20, what: () => [what, ...story()].join("\n") });
  }

  async function say(line: string, { user = "owner", chat = "group:1", ...said }: Said = {}) {
    const id = newId();
    const [, command, text] = /^\.(\w+) ?(.*)$/s.exec(line)!;
    const message = String(asked.push(id));
    const request = {
      address: { backend: "telegram" as const, account: "owner", chat, message },
      sender: { id: user, is_owner: user === "owner" },
      requested_at: Date.now(),
      item: [],
      max_bytes: said.maxBytes,
    };
    const reply_to = said.replyTo &&
      { message: "0", request_id: said.replyTo.id, links: said.replyTo.links ?? [] };
    const deliver = (fields = {}) =>
      withContext(
        { correlationId: id, fields },
        () => kit.publish(ChatCommand, { request, command, text, links: [], reply_to }),
      );
    await deliver();

    const answers = (count: number) =>
      until(() => answersTo(id).length >= count && answersTo(id), `${count} answers to ${line}`);
    async function answer() {
      return (await answers(1))[0];
    }
    async function files(): Promise<(ReadyFile & { path: string })[]> {
      const { payload } = await answer();
      assert.ok(payload.files, `${line} gave: ${payload.text}`);
      return payload.files.map((x: ReadyFile) => ({ ...x, path: join(folder, "media", x.key) }));
    }
    return {
      id,
      /** Publishes the same command again, as a Gateway does that died before it could note it. */
      deliver,
      answers,
      answer,
      files,
      file: async () => (await files())[0],
      text: async (): Promise<string> => (await answer()).payload.text,
      reason: async (): Promise<string> => (await answer()).payload.reason,
      answered: () => answersTo(id).length > 0,
      progress: () =>
        kit.heard(DownloadProgress).filter((x) => x.correlation_id === id).map((x) => x.payload),
    };
  }

  const jobs = () => kit.ask(ListJobs, {}, { timeoutMs: 60_000 });
  const workFiles = () => existsSync(workDir) ? readdirSync(workDir) : [];
  const workers = [];
  for (const service of options.services ?? ["media-pirate", "quartermaster"] as const) {
    workers.push(await run(service));
  }

  return {
    ...{ kit, site, objects, folder, workDir, down, workers, run, say, until, jobs, workFiles },
    file: async (line: string, said?: Said) => (await say(line, said)).file(),
    files: async (line: string, said?: Said) => (await say(line, said)).files(),
    text: async (line: string, said?: Said) => (await say(line, said)).text(),
    reason: async (line: string, said?: Said) => (await say(line, said)).reason(),
    /** Waits until this many items are on waiting lists. */
    waiting: (count: number) =>
      until(
        async () => (await jobs()).flatMap(({ requests }) => requests).length === count,
        `${count} waiting items`,
      ),
    /** Waits until the work files hold this many bytes. */
    fetched: (bytes: number) => until(() => bytesIn(workDir) >= bytes, `${bytes} bytes on disk`),
    logged: (text: string) => kit.logs.filter(({ message }) => message.includes(text)),
    /** Counts requests, since a check may hand one over again as its worker does. */
    handedOver: () => new Set(kit.heard(QuarterMasterDownload).map((it) => it.correlation_id)).size,
    async settled() {
      await until(async () => {
        assert.deepEqual(asked.filter((id) => answersTo(id).length === 0), []);
        assert.deepEqual(await kit.store.list("download.jobs.v1"), []);
        assert.deepEqual(await listLeases(kit.store), []);
        assert.deepEqual(workFiles(), []);
        for (const name in SERVICES) assert.equal(await kit.broker.depth(name) ?? 0, 0);
        return true;
      }, "nothing to be left");
      assert.deepEqual(await kit.dead(), []);
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

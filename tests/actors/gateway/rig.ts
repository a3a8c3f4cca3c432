import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gateway, type GatewayOptions } from "../../../actors/gateway/mod.ts";
import {
  ChatCommand,
  type Declaration,
  DownloadFailed,
  DownloadProgress,
  ObjectMissing,
  type Progress,
  type ReadyFile,
  type Ticket,
  VideoReady,
  type Wanted,
} from "../../../actors/messages.ts";
import { rateLimiter } from "../../../actors/rate_limit.ts";
import type { Chat } from "../../../infra/chat/contract.ts";
import { folderObjects } from "../../../infra/objects/folder.ts";
import { newId } from "../../../runtime/internal.ts";
import {
  actor,
  type Clock,
  type Envelope,
  type Life,
  on,
  type Payload,
  type Spawned,
  sqliteStore,
  type Store,
  withContext,
} from "../../../runtime/mod.ts";
import { testSystem } from "../../../runtime/testing.ts";
import { tempFolder } from "../../support/programs.ts";
import { eventually } from "../../support/wait.ts";

export type Command = Envelope<Payload<typeof ChatCommand>>;
export const LINK = "https://example.com/v.mp4";

const declaration: Declaration = {
  commands: [
    { name: "vdl", usage: "<link>", help: "Sends the video." },
    { name: "ping", usage: "", help: "Does nothing." },
    { name: "update", usage: "", help: "Updates.", owner_only: true },
  ],
};

/** A store that can be taken down, and emptied. */
function breakable(real: Store) {
  const tables = new Set<string>();
  const state = { down: false, refused: 0 };
  const store = new Proxy(real, {
    get: (_, method: "get") => (table: string, key: string, ...rest: []) => {
      if (state.down) {
        state.refused++;
        return Promise.reject(new Error("The store is down."));
      }
      if (table) tables.add(table);
      return real[method](table, key, ...rest);
    },
  });
  async function empty() {
    for (const table of tables) {
      for (const [key] of await real.list(table)) await real.delete(table, key);
    }
  }
  return { store, state, empty };
}

/**
 * The Gateway on the test kit and its manual clock, with a real chat adapter. The test plays the
 * other actors: it takes each command, and publishes what they would.
 */
export async function gatewayRig(
  makeChat: (clock: Clock) => Chat,
  overrides: Partial<GatewayOptions> = {},
) {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(tempFolder()).path;
  const objects = stack.use(folderObjects(join(folder, "media")));
  const disk = stack.use(new AsyncDisposableStack());
  let host: Life;
  const kit = stack.use(
    await testSystem(() => [
      actor("pirate", [on(ChatCommand, () => {})], { advertise: declaration }),
      actor("host", [], { setup: (life) => void (host = life) }),
    ], { hear: [ChatCommand, ObjectMissing] }),
  );
  const { clock } = kit;
  const shared = breakable(kit.store);
  const limiter = rateLimiter(shared.store, { limit: 1, windowMs: 60_000, clock });
  const options = {
    broker: kit.broker,
    store: shared.store,
    disk: disk.use(sqliteStore(":memory:", { clock })),
    objects,
    limiter,
    owners: [],
    cacheDir: join(folder, "cache"),
    cacheBytes: 1 << 20,
    maxAgeMs: 86_400_000,
    progressAfterMs: 4000,
    linkExpiryMs: 3_600_000,
    firstStartGraceMs: 0,
    ...overrides,
  };
  let running: Spawned;

  async function start(changed: Partial<GatewayOptions> = {}) {
    running = host.spawn(gateway({ ...options, chat: makeChat(clock), ...changed }));
    const state = () => kit.system.tree().children.at(-1)!.children[0]?.state;
    await Promise.race([running.done, eventually(() => state() === "running")]);
  }
  await start();

  const as = <T>(command: Command, work: () => T) =>
    withContext({ correlationId: command.correlation_id }, work);
  const ticket = ({ payload }: Command, item: Ticket["item"] = [[0, 1]]) => (
    { ...payload.request, item }
  );
  type Which = { item?: Ticket["item"] };

  const owned = stack.move();
  return {
    ...{ kit, objects, limiter, shared, options, start, as, ticket },
    stop: () => running.stop(),
    /** Stores some bytes as a video. */
    async video(title: string, bytes = title, key = `video/${newId()}.mp4`): Promise<ReadyFile> {
      const path = join(folder, newId());
      writeFileSync(path, bytes);
      const { digest, size } = await objects.put(key, path, { contentType: "video/mp4" });
      return { key, digest, size, title, source: LINK, duration: 2, width: 320, height: 240 };
    },
    ready(command: Command, files: ReadyFile[], { item, ...more }: Which & Partial<Wanted> = {}) {
      const wanted = { kind: "video", url: LINK, ...more } as const;
      const ready = { request: ticket(command, item), wanted, files, cached: true };
      return as(command, () => kit.publish(VideoReady, ready));
    },
    fail(command: Command, text: string, { item }: Which = {}) {
      const failure = {
        request: ticket(command, item),
        reason: "private",
        text,
        about: { url: LINK },
      };
      return as(command, () => kit.publish(DownloadFailed, failure));
    },
    async progress(command: Command, step: Progress, { item }: Which = {}) {
      const progress = { ...step, request: ticket(command, item) };
      await as(command, () => kit.publish(DownloadProgress, progress));
      await kit.idle();
    },
    /** Waits for a request's `gateway.answer` records. */
    async answered(command: Command, count = 1) {
      const records = () =>
        kit.logs.filter((it) =>
          it.logger === "gateway.answer" && it.correlation_id === command.correlation_id
        );
      await eventually(() => records().length >= count, { what: "the answer's record" });
      await kit.idle();
      return records();
    },
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

import type { Child, Sender } from "./actor.ts";
import type { Broker } from "./broker/contract.ts";
import { type Clock, systemClock } from "./clock.ts";
import { announceDeaths } from "./dead_letters/announce.ts";
import { heartbeat } from "./health.ts";
import { sender } from "./sender.ts";
import type { Store } from "./store/contract.ts";
import { type Branch, Node } from "./supervision/node.ts";
import { declareMailbox, runChild, runSupervised, type World } from "./supervision/run.ts";
import { detached } from "./telemetry.ts";

export interface StartOptions {
  broker: Broker;
  /** Where heartbeats are kept. Without it there are none. */
  store?: Store;
  /** How long a stop waits for the messages that are being handled. Default 10 s. */
  drainMs?: number;
  /** Stops the system when it aborts, even one that is still starting. */
  signal?: AbortSignal;
  clock?: Clock;
}

/** A running tree of actors. Disposing of it stops it, and leaves the broker and store open. */
export interface System extends Sender, AsyncDisposable {
  /** Resolves once it has stopped. Rejects with the reason if its root gave up. */
  readonly done: Promise<void>;
  tree(): Branch;
  /** Stops intake, drains for a bounded time, and returns the rest to the mailboxes. */
  stop(): Promise<void>;
}

const DRAIN_MS = 10_000;

/** Starts a tree, and resolves when all of it is running. Rejects if it gives up before that. */
export function start(root: Child, options: StartOptions): Promise<System> {
  // A system belongs to no request, whoever starts it.
  return detached(() => boot(root, options));
}

async function boot(root: Child, options: StartOptions): Promise<System> {
  const { broker, store, signal, clock = systemClock, drainMs = DRAIN_MS } = options;
  const node = new Node(root, clock.now());
  const fixed = new Set([...node.actors()].map(([actor]) => actor));
  const heart = store && heartbeat(node, store, clock);
  const stopping = new AbortController();
  const started = Promise.withResolvers<void>();
  let drainUntil = Infinity;
  const world: World = {
    broker,
    clock,
    sender: sender(broker, { clock }),
    dock: { taken: false },
    drainMs: () => Math.max(0, Math.min(drainMs, drainUntil - performance.now())),
    changed(changed) {
      if (fixed.has(changed)) detached(() => heart?.soon());
    },
  };

  function halt(): void {
    drainUntil = Math.min(drainUntil, performance.now() + drainMs);
    stopping.abort();
  }

  async function run(): Promise<void> {
    await using owned = new AsyncDisposableStack();
    if (signal?.aborted) return;
    signal?.addEventListener("abort", halt);
    owned.defer(() => signal?.removeEventListener("abort", halt));
    // All mailboxes come first, so that none misses what an earlier child publishes. An actor
    // declares its own again, and a failure is its crash.
    for (const { child } of fixed) {
      if (child.kind === "actor") declareMailbox(broker, child).catch(() => {});
    }
    owned.defer(() => heart?.stop());
    await heart?.now();
    const ended = new AbortController();
    const undertaker = announceDeaths(broker, clock, ended.signal).catch(() => {});
    owned.defer(async () => {
      ended.abort();
      await (await undertaker)?.close();
    });

    const control = { stopping: stopping.signal, ready: started.resolve };
    if (root.kind !== "supervisor") return await runSupervised(world, node, control);
    [node.state, node.starts] = ["running", 1];
    owned.defer(() => void (node.state = "stopped"));
    await runChild(world, node, control);
  }

  const done = run();
  // This also keeps a failed start from being reported twice.
  await Promise.race([started.promise, done]);
  if (!stopping.signal.aborted && node.state !== "stopped") await heart?.now();
  const stop = (): Promise<void> => {
    halt();
    return done.catch(() => {});
  };
  // A program that never looks at `done` must still end with the reason, and not idle on.
  const watched = done.then();
  return {
    ...world.sender,
    get done() {
      watched.catch(() => {});
      return done;
    },
    tree: () => node.snapshot(),
    stop,
    [Symbol.asyncDispose]: stop,
  };
}

import { z } from "zod";
import type { Broker } from "./broker/contract.ts";
import { type Clock, settlesWithin } from "./clock.ts";
import { newId } from "./ids.ts";
import type { Store } from "./store/contract.ts";
import { type Table, table } from "./store/table.ts";
import type { Branch, Node } from "./supervision/node.ts";

/** One running copy of an actor. */
export interface Replica extends Branch {
  /** Names the system that it runs in. */
  instance: string;
  host: string;
  pid: number;
  /** The supervisors above it, and its own name, joined by `/`. */
  path: string;
}

export interface RosterEntry {
  name: string;
  advertise?: unknown;
  replicas: Replica[];
}

export interface ActorHealth extends RosterEntry {
  up: boolean;
  /** The messages that are ready in its mailbox, or `null` if the broker cannot be reached. */
  depth: number | null;
}

const BEAT_EVERY_MS = 5_000;
const BEAT_TTL_MS = 15_000;
/** Changes that come together go in one beat. */
const BEAT_SOON_MS = 100;
/** A store that is down holds up neither a start nor a stop for longer than this. */
const PATIENCE_MS = 1_000;

function beats(store: Store): Table<Replica> {
  return table(store, "runtime.heartbeats", 1, z.custom<Replica>());
}

function known(store: Store): Table<{ advertise?: unknown }> {
  return table(store, "runtime.roster", 1, z.object({ advertise: z.unknown().optional() }));
}

/** Every actor that has run on this store, by name. One that is down has no replicas. */
export async function roster(store: Store): Promise<RosterEntry[]> {
  const [names, living] = await Promise.all([known(store).list(), beats(store).list()]);
  const replicas = living.map(([, replica]) => replica)
    .sort((a, b) => a.instance.localeCompare(b.instance));
  return names.sort(([a], [b]) => a.localeCompare(b)).map(([name, { advertise }]) => ({
    name,
    advertise,
    replicas: replicas.filter((replica) => replica.name === name),
  }));
}

/** The roster, with whether each actor is up and how much is waiting for it. */
export async function health(on: { broker: Broker; store: Store }): Promise<ActorHealth[]> {
  return await Promise.all((await roster(on.store)).map(async (entry) => ({
    ...entry,
    up: entry.replicas.some(({ state }) => state === "running"),
    depth: await on.broker.depth(entry.name).catch(() => null),
  })));
}

export interface Heartbeat {
  /** Beats now, and waits briefly for it to be stored. */
  now(): Promise<void>;
  soon(): void;
  /** Takes this system's actors off the list of the living. */
  stop(): Promise<void>;
}

export function heartbeat(root: Node, store: Store, clock: Clock): Heartbeat {
  const where = { instance: newId(), host: hostname(), pid: Deno.pid };
  const actors = [...root.actors()];
  const [living, names] = [beats(store), known(store)];
  const keyOf = (path: string): string => `${where.instance}/${path}`;
  let timer: { at: number; cancel(): void } | undefined;
  let stopped = false;

  // The roster is written each time too, since the store may have been emptied.
  const write = ([node, path]: [Node, string]): Promise<unknown> =>
    Promise.all([
      names.set(node.child.name, {
        advertise: "advertise" in node.child ? node.child.advertise : undefined,
      }),
      living.set(keyOf(path), { ...node.snapshot(), ...where, path }, { ttlMs: BEAT_TTL_MS }),
    ]);

  function beat(): Promise<unknown> {
    timer?.cancel();
    timer = undefined;
    within(BEAT_EVERY_MS);
    // The store reports its own outages.
    return Promise.allSettled(actors.map(write));
  }

  function within(ms: number): void {
    const at = clock.now() + ms;
    if (stopped || (timer && timer.at <= at)) return;
    timer?.cancel();
    timer = { at, cancel: clock.after(ms, beat) };
  }

  return {
    now: async () => void await settlesWithin(beat(), PATIENCE_MS),
    soon: () => within(BEAT_SOON_MS),
    async stop() {
      stopped = true;
      timer?.cancel();
      const removals = actors.map(([, path]) => living.delete(keyOf(path)));
      await settlesWithin(Promise.allSettled(removals), PATIENCE_MS);
    },
  };
}

/** The name is not worth a prompt, or a failed start. */
function hostname(): string {
  const { state } = Deno.permissions.querySync({ name: "sys", kind: "hostname" });
  return state === "granted" ? Deno.hostname() : "unknown";
}

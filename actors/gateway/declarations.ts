import {
  type Broker,
  type Life,
  logger,
  roster,
  sleep,
  type Store,
  table,
} from "../../runtime/mod.ts";
import { ChatCommand, Declaration } from "../messages/chat.ts";

const log = logger("gateway.commands");
const LOOK_AGAIN_MS = 250;

export type Command = Declaration["commands"][number];

/** The chat commands that other actors serve. */
export interface Declarations {
  /** By the actor's name, and then as declared. */
  all(): Command[];
  servedBy(actor: string): Command[];
  /** On the first start ever, it waits until the other actors have had time to declare theirs. */
  find(name: string): Promise<Command | undefined>;
  /** Call it before publishing this command, which is an event and would not wait for a mailbox. */
  ensureMailbox(name: string): Promise<void>;
  /** Reads the heartbeats. If it cannot, what was known stays. */
  refresh(): Promise<void>;
}

/** `disk` keeps a copy, so that commands queue while an actor is down or the store is empty. */
export async function declarations(
  { broker, store, disk, firstStartGraceMs }: {
    broker: Broker;
    store: Store;
    disk: Store;
    firstStartGraceMs: number;
  },
  life: Life,
): Promise<Declarations> {
  const copy = table(disk, "declarations", 1, Declaration);
  const known = new Map(await copy.list());
  const withMailbox = new Set<string>();
  // The grace begins with the first heartbeat that is seen, since the store may come up late.
  let patientUntil = known.size === 0 ? Infinity : -Infinity;
  let refreshing: Promise<void> | undefined;

  async function read(): Promise<void> {
    const actors = await roster(store);
    for (const { name, advertise, replicas } of actors) {
      // Only a running actor can take its commands back.
      const declared = Declaration.safeParse(advertise).data ??
        (replicas.length > 0 && known.has(name) ? { commands: [] } : undefined);
      if (!declared || JSON.stringify(declared) === JSON.stringify(known.get(name))) continue;
      known.set(name, declared);
      await copy.set(name, declared);
    }
    if (actors.length === 0) return;
    patientUntil = Math.min(patientUntil, life.clock.now() + firstStartGraceMs);
  }

  const refresh = (): Promise<void> =>
    refreshing ??= read()
      .catch((error) => log.debug("Declarations were not renewed", { error }))
      .finally(() => refreshing = undefined);
  const servedBy = (actor: string): Command[] => known.get(actor)?.commands ?? [];
  const all = (): Command[] => [...known.keys()].sort().flatMap(servedBy);

  return {
    all,
    servedBy,
    refresh,
    async find(name) {
      const look = (): Command | undefined => all().find((one) => one.name === name);
      while (!look()) {
        await refresh();
        if (look() || life.clock.now() >= patientUntil) break;
        await sleep(LOOK_AGAIN_MS, life);
      }
      return look();
    },
    async ensureMailbox(name) {
      // An actor's heartbeat can come before its mailbox, and the copy on disk outlives a broker.
      for (const actor of known.keys()) {
        if (withMailbox.has(actor) || !servedBy(actor).some((one) => one.name === name)) continue;
        await broker.declare(actor, [ChatCommand.type]);
        withMailbox.add(actor);
      }
    },
  };
}

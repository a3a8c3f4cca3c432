import { logger, roster, type Store, table } from "../../runtime/mod.ts";
import { Declaration } from "../messages/chat.ts";

const log = logger("gateway.commands");

export type Command = Declaration["commands"][number];

/** The chat commands that other actors serve. */
export interface Declarations {
  /** Whether the Gateway has never seen a declaration before this start. */
  readonly isFirstStart: boolean;
  /** By the actor's name, and then as declared. */
  all(): Command[];
  servedBy(actor: string): Command[];
  /** Reads the heartbeats. If it cannot, what was known stays. */
  refresh(): Promise<void>;
}

/** `disk` keeps a copy, so that commands queue while an actor is down or the store is empty. */
export async function declarations(store: Store, disk: Store): Promise<Declarations> {
  const copy = table(disk, "declarations", 1, Declaration);
  const known = new Map(await copy.list());
  let refreshing: Promise<void> | undefined;

  async function refresh(): Promise<void> {
    for (const { name, advertise, replicas } of await roster(store)) {
      // Only a running actor can take its commands back.
      const declared = Declaration.safeParse(advertise).data ??
        (replicas.length > 0 && known.has(name) ? { commands: [] } : undefined);
      if (!declared || JSON.stringify(declared) === JSON.stringify(known.get(name))) continue;
      known.set(name, declared);
      await copy.set(name, declared);
    }
  }

  const servedBy = (actor: string): Command[] => known.get(actor)?.commands ?? [];
  return {
    isFirstStart: known.size === 0,
    all: () => [...known.keys()].sort().flatMap(servedBy),
    servedBy,
    refresh: () =>
      refreshing ??= refresh()
        .catch((error) => log.debug("Declarations were not renewed", { error }))
        .finally(() => refreshing = undefined),
  };
}

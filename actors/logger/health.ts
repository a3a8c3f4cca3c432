import { formatDuration } from "../../runtime/log/format.ts";

export interface ActorHealth {
  name: string;
  up: boolean;
  /** How many messages wait in its mailbox, if that is known. */
  depth: number | null;
  replicas: readonly { restarts: number }[];
}

export type Health = () => Promise<readonly ActorHealth[]>;

/** Long enough for a restart or an upgrade. */
const PATIENCE_MS = 120_000;

/** The health of the fleet, for a chat. */
export function tellHealth(actors: readonly ActorHealth[]): string {
  const down = actors.filter(({ up }) => !up).map(({ name }) => name);
  const lines = actors.map(({ name, up, depth, replicas }) => {
    const restarts = replicas.reduce((sum, replica) => sum + replica.restarts, 0);
    const facts = [
      up ? "up" : "down",
      replicas.length > 1 && `${replicas.length} replicas`,
      restarts > 0 && `${restarts} ${restarts === 1 ? "restart" : "restarts"}`,
      depth && `${depth} waiting`,
    ];
    return `${name}: ${facts.filter(Boolean).join(", ")}`;
  });
  return [down.length === 0 ? "Every actor is up." : `Down: ${down.join(", ")}.`, ...lines]
    .join("\n");
}

/** Follows the fleet's health from one look to the next. */
export class Outages {
  readonly #seenUp = new Set<string>();
  readonly #since = new Map<string, number>();
  readonly #told = new Set<string>();

  /** The alerts that are due: one for each outage, until `told` is called for it. */
  due(actors: readonly ActorHealth[], now: number): { name: string; text: string }[] {
    return actors.flatMap(({ name, up, depth }) => {
      if (up) {
        this.#seenUp.add(name);
        this.#since.delete(name);
        this.#told.delete(name);
        return [];
      }
      // One that was retired before this watch began, and that nothing waits for, is not news.
      if (this.#told.has(name) || (!this.#seenUp.has(name) && !depth)) return [];
      if (!this.#since.has(name)) this.#since.set(name, now);
      const lasted = now - (this.#since.get(name) ?? now);
      if (lasted < PATIENCE_MS) return [];
      const waiting = depth ? ` Messages waiting for it: ${depth}.` : "";
      return [{
        name,
        text: `The ${name} actor has been down for ${formatDuration(lasted)}.${waiting}`,
      }];
    });
  }

  told(name: string): void {
    this.#told.add(name);
  }
}

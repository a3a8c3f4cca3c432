interface ActorHealth {
  name: string;
  up: boolean;
  /** How many messages wait in its mailbox, if that is known. */
  depth: number | null;
  replicas: readonly { restarts: number }[];
}

export type Health = () => Promise<readonly ActorHealth[]>;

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

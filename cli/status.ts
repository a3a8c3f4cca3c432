import { printable } from "../runtime/internal.ts";
import { type ActorHealth, deadLetters, health } from "../runtime/mod.ts";
import { columns, note, print } from "./output.ts";
import { loadSettings } from "./settings/mod.ts";
import { openBackends } from "./wiring/backends.ts";
import { SERVICES } from "./wiring/services.ts";

/** `galleon status`: shows each actor. Exits 1 if one that has run here is down, or none has. */
export async function run({ json }: { json?: boolean }): Promise<number> {
  await using backends = await openBackends(loadSettings());
  const seen = await health(backends);
  const unseen = Object.keys(SERVICES).filter((name) => !seen.some((each) => each.name === name));
  const actors = [...seen];
  for (const name of unseen) {
    const depth = await backends.broker.depth(name).catch(() => null);
    actors.push({ name, up: false, depth, replicas: [] });
  }
  actors.sort((a, b) => a.name.localeCompare(b.name));
  const reachable = await backends.broker.ping().then(() => true, (error) => {
    note(printable(error.message));
    return false;
  });

  if (json) print(JSON.stringify(actors.map(summary)));
  else {
    print(
      columns([["ACTOR", "STATUS", "HOST", "PID", "RESTARTS", "MAILBOX"], ...actors.flatMap(rows)]),
    );
    const dead = await deadLetters(backends.broker).count().catch(() => 0);
    if (dead > 0) print(`\nDead letters: ${dead}. See them with "galleon dead list".`);
  }
  return reachable && seen.length > 0 && seen.every(({ up }) => up) ? 0 : 1;
}

function summary({ name, up, depth, replicas }: ActorHealth): object {
  return {
    name,
    status: up ? "up" : "down",
    host: replicas[0]?.host ?? null,
    restarts: replicas.reduce((sum, { restarts }) => sum + restarts, 0),
    depth,
    replicas: replicas.map(({ host, pid, state, restarts, busy, started_at }) => {
      return { host, pid, state, restarts, busy, started_at };
    }),
  };
}

function rows({ name, depth, replicas }: ActorHealth): string[][] {
  const waiting = String(depth ?? "?");
  if (replicas.length === 0) return [[printable(name), "down", "-", "-", "-", waiting]];
  return replicas.map(({ state, host, pid, restarts }) =>
    [name, state === "running" ? "up" : `down (${state})`, host, `${pid}`, `${restarts}`, waiting]
      .map((cell) => printable(cell))
  );
}

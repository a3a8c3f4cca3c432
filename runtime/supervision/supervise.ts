import type { RestartLimit, SupervisorOptions } from "../actor.ts";
import { backoffDelay } from "../backoff.ts";
import type { Clock } from "../clock.ts";
import { Fatal, GaveUp, messageOf } from "../errors.ts";
import { logger } from "../log/logger.ts";
import type { Node, State } from "./node.ts";

/** How a supervisor and one run of a child speak to each other. */
export interface Control {
  /** Aborts when the child is to stop, in good order. */
  readonly stopping: AbortSignal;
  /** The child has started, and the next one may. */
  ready(): void;
}

export interface Plan extends Pick<SupervisorOptions, "strategy" | "limit"> {
  readonly name: string;
  readonly nodes: readonly Node[];
  /** Ends as its only child does, once that will not be restarted. */
  readonly single?: boolean;
  readonly clock: Clock;
  /** Runs a child once. It resolves when the child has finished, and rejects if it crashed. */
  run(node: Node, control: Control): Promise<void>;
  changed(node: Node): void;
}

interface Slot {
  readonly node: Node;
  /** When to start it, if it is waiting to be. */
  dueAt?: number;
  running?: { stop: AbortController; ended: Promise<void> };
  exit?: { crashed: boolean; error?: unknown };
  failures: number;
  hasBeenReady: boolean;
}

const DEFAULT_BACKOFF = { minMs: 100, maxMs: 30_000 };
const DEFAULT_LIMIT: RestartLimit = { restarts: 10, withinMs: 120_000 };
const HEALTHY_AFTER_MS = 60_000;
const log = logger("runtime.supervisor");

/** Keeps children running until it is told to stop, or gives up. None of them outlives it. */
export async function supervise(plan: Plan, control: Control): Promise<void> {
  const { name, clock, strategy = "one-for-one", limit = DEFAULT_LIMIT } = plan;
  const slots = plan.nodes.map((node): Slot => ({
    node,
    dueAt: -Infinity,
    failures: 0,
    hasBeenReady: false,
  }));
  let restartTimes: number[] = [];
  let wake = (): void => {};

  function mark({ node }: Slot, state: State): void {
    node.state = state;
    plan.changed(node);
  }

  function launch(slot: Slot): void {
    const stop = new AbortController();
    slot.dueAt = undefined;
    slot.node.starts++;
    slot.node.startedAt = clock.now();
    mark(slot, "starting");
    const ready = (): void => {
      if (stop.signal.aborted) return;
      slot.hasBeenReady = true;
      mark(slot, "running");
      wake();
    };
    const ended = plan.run(slot.node, { stopping: stop.signal, ready })
      .then(() => ({ crashed: false }), (error) => ({ crashed: true, error }))
      .then((exit) => {
        slot.running = undefined;
        slot.exit = exit;
        wake();
      });
    slot.running = { stop, ended };
  }

  async function stopAll(group: Slot[]): Promise<void> {
    for (const slot of group.toReversed()) {
      if (slot.running) {
        const { stop, ended } = slot.running;
        mark(slot, "stopping");
        stop.abort();
        await ended;
      }
      if (slot.exit?.crashed) {
        const { error } = slot.exit;
        log.warn("{child} failed as it stopped: {error}", { child: slot.node.child.name, error });
      }
      // No restart can help a fatal error, so it is kept to be dealt with.
      if (!(slot.exit?.error instanceof Fatal)) slot.exit = undefined;
      mark(slot, "stopped");
    }
  }

  /** Returns whether the child will run again. */
  async function afterExit(
    slot: Slot,
    { crashed, error }: NonNullable<Slot["exit"]>,
  ): Promise<boolean> {
    const { child } = slot.node;
    const { restart = "permanent", backoff = DEFAULT_BACKOFF } = child;
    slot.exit = undefined;
    if (error instanceof Fatal) throw error;
    if (restart === "temporary" || (restart === "transient" && !crashed)) {
      if (crashed) log.error("{child} crashed: {error}", { child: child.name, error });
      mark(slot, "stopped");
      return false;
    }

    const now = clock.now();
    const how = crashed ? `crashed: ${messageOf(error)}` : "ended";
    restartTimes = [...restartTimes.filter((at) => at > now - limit.withinMs), now];
    if (restartTimes.length > limit.restarts) {
      const tries = `${limit.restarts} restarts in ${limit.withinMs / 1000} s`;
      throw new GaveUp(`${name} gave up after ${tries}. ${child.name} ${how}`, { cause: error });
    }
    if (now - slot.node.startedAt >= (child.healthyAfterMs ?? HEALTHY_AFTER_MS)) slot.failures = 0;
    const asked = child.kind === "task" && crashed ? child.delayAfter?.(error) : undefined;
    const delayMs = asked ?? backoffDelay(backoff, slot.failures + 1);
    slot.failures++;
    log[crashed ? "error" : "warn"]("{child} restarts in {delay_ms} ms. It {how}", {
      child: child.name,
      delay_ms: delayMs,
      how,
      error,
    });

    const from = strategy === "one-for-all" ? 0 : slots.indexOf(slot);
    const group = (strategy === "one-for-one" ? [slot] : slots.slice(from))
      .filter((each) => each === slot || each.running || each.exit || each.dueAt !== undefined);
    const again = group.filter(({ node, exit, dueAt }) => {
      const { restart = "permanent" } = node.child;
      const finished = restart === "transient" && exit?.crashed === false;
      return dueAt !== undefined || (restart !== "temporary" && !finished);
    });
    await stopAll(group);
    for (const each of again) {
      each.dueAt = Math.max(each.dueAt ?? 0, now + delayMs);
      mark(each, each.node.starts > 0 ? "restarting" : "starting");
    }
    return true;
  }

  /** Starts what is due and not held up by an earlier child. Returns when to look again. */
  function launchDue(): number {
    let next = Infinity;
    for (const slot of slots) {
      if (slot.dueAt !== undefined && slot.dueAt <= clock.now()) launch(slot);
      next = Math.min(next, slot.dueAt ?? Infinity);
      const pending = slot.node.state !== "running" && slot.node.state !== "stopped";
      if (pending && (strategy !== "one-for-one" || !slot.hasBeenReady)) return next;
    }
    control.ready();
    return next;
  }

  control.stopping.addEventListener("abort", () => wake(), { once: true });
  try {
    while (!control.stopping.aborted) {
      const exited = slots.find((slot) => slot.exit);
      if (exited?.exit) {
        const { exit } = exited;
        if (await afterExit(exited, exit) || !plan.single) continue;
        if (exit.crashed) throw exit.error;
        return;
      }
      const woken = Promise.withResolvers<void>();
      wake = woken.resolve;
      const next = launchDue();
      const cancel = next < Infinity ? clock.after(next - clock.now(), wake) : undefined;
      await woken.promise;
      cancel?.();
    }
  } finally {
    await stopAll(slots);
  }
}

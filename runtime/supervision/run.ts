import type { Actor, Child, Cleanup, Life, Sender, Spawned, Task } from "../actor.ts";
import type { Broker } from "../broker/contract.ts";
import { abortable, type Clock, settlesWithin } from "../clock.ts";
import { currentContext, enterContext } from "../context.ts";
import { Fatal } from "../errors.ts";
import { logger } from "../log/logger.ts";
import { suspectsOf } from "../mailbox/crashes.ts";
import { type Dock, type Intake, openIntake } from "../mailbox/mod.ts";
import { Node } from "./node.ts";
import { type Control, supervise } from "./supervise.ts";

/** What all the children of one system share. */
export interface World {
  readonly broker: Broker;
  readonly clock: Clock;
  readonly sender: Sender;
  readonly dock: Dock;
  /** How long an actor that is stopped now may go on with the messages that it has begun. */
  drainMs(): number;
  changed(node: Node): void;
}

/** How long work has to end once its signal has aborted, before it is left behind. */
const GRACE_MS = 5_000;
const log = logger("runtime.supervisor");

export async function declareMailbox(broker: Broker, { name, handlers }: Actor): Promise<void> {
  if (handlers.length === 0) return;
  await Promise.all([
    broker.declare(name, [...new Set(handlers.map(({ type }) => type.type))]),
    broker.declare(suspectsOf(name), []),
  ]);
}

/** Runs a child once. */
export function runChild(world: World, node: Node, control: Control): Promise<void> {
  const { child } = node;
  if (child.kind === "supervisor") {
    return supervise({ ...planFor(world), ...child, nodes: [...node.children] }, control);
  }
  if (child.kind === "task") return live(world, node, child, control);
  const context = { ...currentContext(), service: child.name };
  return enterContext(context, () => live(world, node, child, control));
}

/** Runs a child under a supervisor of its own. */
export function runSupervised(world: World, node: Node, control: Control): Promise<void> {
  const limit = node.child.kind === "task" ? node.child.limit : undefined;
  const plan = { name: "The supervisor", nodes: [node], single: true, limit };
  return supervise({ ...planFor(world), ...plan }, control);
}

function planFor(world: World): Pick<Parameters<typeof supervise>[0], "clock" | "run" | "changed"> {
  const { clock, changed } = world;
  return { clock, changed, run: (node, control) => runChild(world, node, control) };
}

/** One life of an actor or a task: from its start until all that it began has ended. */
async function live(
  world: World,
  node: Node,
  child: Actor | Task,
  control: Control,
): Promise<void> {
  const { broker, clock } = world;
  const over = new AbortController();
  const { signal } = over;
  const ending = Promise.withResolvers<void>();
  const spawned = new Set<Spawned>();
  let crash: { reason: unknown } | undefined;
  let cleanup: Cleanup | void | undefined;
  let intake: Intake | undefined;

  const life: Life = {
    ...world.sender,
    signal,
    clock,
    spawn: (offspring) => spawn(world, node, offspring, life, spawned),
    crash(reason) {
      // Once the signal has aborted, errors are only the sound of work being cut off.
      if (!signal.aborted || reason instanceof Fatal) crash = { reason };
      over.abort(new Error(`${child.name} crashed.`, { cause: reason }));
      ending.resolve();
    },
  };

  async function main(): Promise<void> {
    if (child.kind === "actor") {
      await abortable(declareMailbox(broker, child), signal);
      cleanup = await child.setup?.(life);
      signal.throwIfAborted();
      if (child.handlers.length > 0) {
        intake = await openIntake({ actor: child, life, broker }, world.dock);
        node.busy = intake.busy;
      }
    }
    signal.throwIfAborted();
    control.ready();
    if (!child.run) return;
    await child.run(life);
    ending.resolve();
  }

  control.stopping.addEventListener("abort", () => ending.resolve(), { once: true });
  const working = main().catch(life.crash);
  await ending.promise;

  if (intake && !signal.aborted) {
    await settlesWithin(abortable(intake.drain(), signal), world.drainMs());
  }
  over.abort(new Error(`${child.name} is stopping.`));
  const stops = [...spawned].reverse().map((each) => each.stop());
  if (!await settlesWithin(Promise.all([working, intake?.drain()]), GRACE_MS)) {
    log.warn("{child} ignored its signal, and was left behind", { child: child.name });
  }
  await Promise.all(stops);
  await intake?.close();
  node.busy = () => 0;
  const cleaned = Promise.try(() => cleanup?.()).catch((reason) => void (crash ??= { reason }));
  await settlesWithin(cleaned, GRACE_MS);
  if (crash) throw crash.reason;
}

function spawn(world: World, parent: Node, child: Child, life: Life, all: Set<Spawned>): Spawned {
  if (life.signal.aborted) return { done: Promise.resolve(), stop: () => Promise.resolve() };
  const node = new Node(child, world.clock.now());
  const stop = new AbortController();
  parent.children.add(node);
  const done = runSupervised(world, node, { stopping: stop.signal, ready() {} });
  const ended = done.catch((error) => void (error instanceof Fatal && life.crash(error)))
    .then(() => {
      parent.children.delete(node);
      all.delete(handle);
    });
  const handle: Spawned = {
    done,
    stop() {
      stop.abort();
      return ended;
    },
  };
  all.add(handle);
  return handle;
}

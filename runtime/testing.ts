/**
 * Runs actors in a test, with no server and a clock that is moved by hand.
 *
 * ```ts
 * await using kit = await testSystem(() => [greeter()], { hear: [Greeted] });
 * await kit.publish(Greet, { name: "world" });
 * const { payload } = await kit.next(Greeted);
 * ```
 *
 * @module
 */
import { setImmediate } from "node:timers/promises";
import { actor, type Child, on, type Sender, supervisor } from "./actor.ts";
import type { Broker } from "./broker/contract.ts";
import { sqliteBroker } from "./broker/sqlite/mod.ts";
import { type Clock, deadline, sleep, systemClock } from "./clock.ts";
import type { DeadLetter } from "./dead_letters/letter.ts";
import { deadLetters } from "./dead_letters/mod.ts";
import { captureLogs } from "./log/capture.ts";
import type { LogRecord } from "./log/record.ts";
import { ManualClock } from "./manual_clock.ts";
import type { Envelope, MessageType, Payload } from "./message.ts";
import type { Store } from "./store/contract.ts";
import { sqliteStore } from "./store/sqlite.ts";
import type { Branch } from "./supervision/node.ts";
import { start, type System } from "./system.ts";

/** What actors under test can be built from. */
export interface TestParts {
  readonly broker: Broker;
  readonly store: Store;
  readonly clock: Clock;
}

export interface TestOptions {
  /** The types for `next` and `heard` to collect. */
  hear?: readonly MessageType[];
  /** Default `manual`: time passes only in `advance`. */
  clock?: "manual" | "real";
  /** How much real time `next` and `idle` wait before they fail. Default 30 s. */
  timeoutMs?: number;
  /** A broker to use in place of one in memory. It needs the real clock. */
  broker?: Broker;
}

export interface TestSystem extends TestParts, Sender, AsyncDisposable {
  readonly system: System;
  /** Every record so far, from the debug level up. */
  readonly logs: readonly LogRecord[];
  /** Waits for the first matching message that no earlier call has taken. */
  next<Type extends MessageType>(
    type: Type,
    matches?: (message: Envelope<Payload<Type>>) => boolean,
  ): Promise<Envelope<Payload<Type>>>;
  /** All messages of this type so far. */
  heard<Type extends MessageType>(type: Type): Envelope<Payload<Type>>[];
  /** Moves time on, letting the actors come to rest after each timer. */
  advance(ms: number): Promise<void>;
  /** Waits until every handler has finished or is waiting for the manual clock. */
  idle(): Promise<void>;
  dead(): Promise<DeadLetter[]>;
}

const EAR = "test-ear";
/** Enough turns of the event loop for a message to go from one handler to the next. */
const QUIET_TURNS = 5;

/** Starts the children that `build` returns, under one supervisor. */
export async function testSystem(
  build: (parts: TestParts) => readonly Child[] | Promise<readonly Child[]>,
  options: TestOptions = {},
): Promise<TestSystem> {
  const { hear = [], timeoutMs = 30_000 } = options;
  const manual = options.clock === "real" || options.broker ? undefined : new ManualClock();
  const clock = manual ?? systemClock;
  await using setup = new AsyncDisposableStack();
  const { records } = setup.use(captureLogs());
  const broker = options.broker ?? setup.use(sqliteBroker(":memory:", { clock }));
  const store = setup.use(sqliteStore(":memory:", { clock }));

  const messages: Envelope[] = [];
  const taken = new Set<Envelope>();
  let arrival = Promise.withResolvers<void>();
  const ear = actor(
    EAR,
    hear.map((type) =>
      on({ ...type, quiet: true }, (_, { message }) => {
        messages.push(message);
        arrival.resolve();
        arrival = Promise.withResolvers();
      })
    ),
    { concurrency: 100 },
  );
  const root = supervisor("test", [ear, ...await build({ broker, store, clock })]);
  const system = setup.use(await start(root, { broker, store, clock, drainMs: 0 }));

  function heard<Type extends MessageType>(type: Type): Envelope<Payload<Type>>[] {
    const same = (other: { type: string; version: number }): boolean =>
      other.type === type.type && other.version === type.version;
    if (!hear.some(same)) throw new TypeError(`${type.type} is not heard. Add it to "hear".`);
    return messages.filter(same) as Envelope<Payload<Type>>[];
  }

  async function idle(): Promise<void> {
    const until = Date.now() + timeoutMs;
    for (let quiet = 0, seen = -1; quiet < QUIET_TURNS; quiet++) {
      // On the real clock, the broker takes some of its turns by a timer.
      await (manual ? setImmediate() : sleep(0));
      const working = busy(system.tree()) > (manual?.sleepers() ?? 0);
      const activity = records.length + messages.length;
      if (working || activity !== seen) [quiet, seen] = [0, activity];
      if (working) await sleep(1);
      if (Date.now() > until) throw new Error(`The actors were still busy after ${timeoutMs} ms.`);
    }
  }

  const owned = setup.move();
  return {
    broker,
    store,
    clock,
    system,
    logs: records,
    publish: system.publish,
    ask: system.ask,
    heard,
    idle,
    async next(type, matches = () => true) {
      const until = Date.now() + timeoutMs;
      const late = (): Error => {
        const trouble = records.filter(({ error }) => error).slice(-5)
          .map(({ message, error }) => `\n  ${message} (${error?.message})`);
        return new Error(`No matching ${type.type} came in ${timeoutMs} ms.${trouble.join("")}`);
      };
      while (true) {
        const found = heard(type).find((message) => !taken.has(message) && matches(message));
        if (found) return taken.add(found), found;
        await deadline(arrival.promise, until - Date.now(), late);
      }
    },
    advance: (ms) => manual ? manual.advance(ms, idle) : sleep(ms).then(idle),
    dead: () => deadLetters(broker).list(),
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

function busy(branch: Branch): number {
  return branch.children.reduce((sum, child) => sum + busy(child), branch.busy);
}

import assert from "node:assert/strict";
import * as fc from "fast-check";
import { backoffDelay } from "../../../runtime/backoff.ts";
import { ManualClock } from "../../../runtime/manual_clock.ts";
import { actor, sqliteBroker, start, supervisor } from "../../../runtime/mod.ts";

const { tree: shapes } = fc.letrec((tie) => ({
  tree: fc.record({
    strategy: fc.constantFrom("one-for-one", "one-for-all", "rest-for-one"),
    restarts: fc.integer({ min: 0, max: 6 }),
    children: fc.array(fc.oneof({ maxDepth: 2 }, tie("leaf"), tie("tree")), {
      minLength: 1,
      maxLength: 3,
    }),
  }),
  leaf: fc.record({ restart: fc.constantFrom("permanent", "transient", "temporary") }),
}));
const faults = fc.array(
  fc.record({
    who: fc.nat(),
    how: fc.constantFrom("crash", "finish"),
    then: fc.constantFrom(0, 0, 50, 500),
  }),
  { maxLength: 12 },
);
const settle = () => new Promise((resolve) => setImmediate(resolve));

Deno.test("in any tree, under any faults, children run once at a time, come back, and stop in reverse", () =>
  fc.assert(
    fc.asyncProperty(shapes, faults, async (shape, faults) => {
      const clock = new ManualClock();
      const backoff = { minMs: 100, maxMs: 400, jitter: 0 };
      const [leaves, starts, stops, twice] = [[], [], [], []];
      const build = ({ children, strategy, restarts, restart }, name) => {
        if (children) {
          const options = { strategy, backoff, limit: { restarts, withinMs: 1_000 } };
          return supervisor(name, children.map((child, at) => build(child, name + at)), options);
        }
        const leaf = { name, restart, alive: false };
        leaves.push(leaf);
        return actor(name, [], {
          restart,
          backoff,
          setup() {
            if (leaf.alive) twice.push(name);
            leaf.alive = true;
            starts.push(name);
            return () => void (stops.push(name), leaf.alive = false);
          },
          run: ({ signal }) =>
            new Promise((finish, crash) => {
              Object.assign(leaf, { finish, crash });
              signal.addEventListener("abort", finish);
            }),
        });
      };
      await using broker = sqliteBroker(":memory:", { clock });
      const system = await start(build(shape, "n"), { broker, clock });
      let failure;
      system.done.catch((error) => failure = error);
      assert.deepEqual(starts, leaves.map(({ name }) => name));

      for (const { who, how, then } of faults) {
        leaves[who % leaves.length][how](new Error("bang"));
        if (then) await clock.advance(then, settle);
      }
      await clock.advance(10_000, settle);
      const alive = leaves.filter((leaf) => leaf.alive).map(({ name }) => name);
      if (system.tree().state === "stopped") {
        await system.stop();
        assert.deepEqual([failure?.name, alive], ["GaveUp", []]);
        assert.ok(faults.length > shape.restarts, "it gives up only past its limit");
      } else {assert.deepEqual(
          leaves.filter((leaf) => leaf.restart === "permanent" && !leaf.alive),
          [],
        );}

      stops.length = 0;
      await system.stop();
      assert.deepEqual(stops, alive.reverse());
      assert.deepEqual(twice, []);
    }),
    { seed: 1, numRuns: 300 },
  ));

Deno.test("a backoff is never over its most, and jitter only shortens it", () =>
  fc.assert(
    fc.property(
      fc.nat(1_000),
      fc.nat(60_000),
      fc.integer({ min: 1, max: 5_000 }),
      fc.nat(99),
      (minMs, more, failures, dice) => {
        const backoff = { minMs, maxMs: minMs + more };
        const [full, cut] = [0, dice / 100].map((random) =>
          backoffDelay(backoff, failures, random)
        );
        assert.ok(
          minMs <= full && full <= backoff.maxMs && full <= backoffDelay(backoff, failures + 1, 0),
        );
        assert.ok(Math.floor(0.8 * full) <= cut && cut <= full);
      },
    ),
    { seed: 1 },
  ));

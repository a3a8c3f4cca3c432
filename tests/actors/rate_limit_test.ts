import assert from "node:assert/strict";
import { rateLimiter, rateLimitNotice } from "../../actors/rate_limit.ts";
import { sqliteStore } from "../../runtime/mod.ts";

function limiters(limit = 5) {
  const clock = { time: 1_000_000, now: () => clock.time, after: () => () => {} };
  const store = sqliteStore(":memory:", { clock });
  const make = () => rateLimiter(store, { limit, windowMs: 60_000, clock });
  return { clock, one: make(), other: make(), [Symbol.asyncDispose]: store[Symbol.asyncDispose] };
}

Deno.test("of 20 items at once through two limiters, 5 pass and one gets the notice", async () => {
  await using rig = limiters();
  const burst = () =>
    Promise.all(
      Array.from({ length: 20 }, (_, n) => (n % 2 ? rig.one : rig.other).count("ann", `${n}`)),
    );
  const verdicts = await burst();
  assert.equal(verdicts.filter(({ allowed }) => allowed).length, 5);
  assert.equal(verdicts.filter((it) => !it.allowed && it.notice).length, 1);
  assert.deepEqual(await burst(), verdicts, "a second run of each gets the same verdict");
  assert.deepEqual([await rig.one.isLimited("ann"), await rig.one.isLimited("bob")], [true, false]);
});

Deno.test("a window is fixed from its first item, and an accepted item stays accepted", async () => {
  await using rig = limiters(1);
  const { one, clock } = rig;
  await one.count("ann", "a");
  clock.time += 45_000;
  assert.deepEqual(await one.count("ann", "b"), { allowed: false, notice: true, waitMs: 15_000 });
  clock.time += 15_000;
  assert.deepEqual(await one.count("ann", "a"), { allowed: true });
  assert.equal(await one.isLimited("ann"), false, "the repeat was not counted in the new window");
  assert.deepEqual(await one.count("ann", "c"), { allowed: true });
  assert.equal(await one.isLimited("ann"), true);
});

Deno.test("a limit of 0 is no limit", async () => {
  await using rig = limiters(0);
  assert.deepEqual(await rig.one.count("ann", "a"), { allowed: true });
  assert.equal(await rig.one.isLimited("ann"), false);
});

Deno.test("the notice rounds the wait up", () => {
  assert.match(rateLimitNotice(14_001), /wait 15 s/);
  assert.match(rateLimitNotice(121_000), /wait 3 min/);
});

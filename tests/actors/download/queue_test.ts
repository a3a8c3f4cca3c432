import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fairOrder, type Job } from "../../../actors/download/mod.ts";

/** A job for these users, asked for at that time. */
function job(users: string, at: number) {
  const waiters = [...users].map((id) => ({
    request: { sender: { id }, requested_at: at, item: [] },
  }));
  return { id: `${users}${at}`, waiters } as unknown as Job;
}
const order = (...args: Parameters<typeof fairOrder>) => fairOrder(...args).map((x) => x.job.id);

Deno.test("everyone's first job comes before anyone's second", () => {
  const users = fc.array(fc.constantFrom(..."abcd"), { maxLength: 30 });
  fc.assert(
    fc.property(users, (users) => {
      const counts: Record<string, number> = {};
      const turns = order(users.map(job), []).map(([user]) =>
        counts[user] = (counts[user] ?? 0) + 1
      );
      assert.equal(turns.length, users.length);
      assert.deepEqual(turns, turns.toSorted((a, b) => a - b));
    }),
    { seed: 4 },
  );
});

Deno.test("a running job counts as its user's turn", () => {
  assert.deepEqual(order([job("a", 2), job("b", 3)], [job("a", 1)]), ["b3", "a2"]);
});

Deno.test("among equals, whoever was served longest ago goes first", () => {
  assert.deepEqual(order([job("a", 1), job("b", 2)], [], new Map([["a", 5]])), ["b2", "a1"]);
});

Deno.test("a shared job takes the best place that any of its users has", () => {
  assert.deepEqual(order([job("a", 1), job("a", 2), job("ab", 3)], []), ["a1", "ab3", "a2"]);
});

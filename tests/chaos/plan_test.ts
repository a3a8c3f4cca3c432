import assert from "node:assert/strict";
import { faultKinds, makePlan } from "./plan.ts";

const full = { mode: "fleet", seed: 1, requests: 1000, faults: 120 } as const;

Deno.test("a seed gives the same plan every time, and another seed gives another", () => {
  assert.deepEqual(makePlan(full), makePlan(full));
  const other = makePlan({ ...full, seed: 2 });
  assert.notDeepEqual(other.requests, makePlan(full).requests);
  assert.notDeepEqual(other.faults, makePlan(full).faults);
});

Deno.test("a full plan has every kind of fault and of request, from many users", () => {
  for (const mode of ["fleet", "embedded"] as const) {
    const { requests, faults } = makePlan({ ...full, mode });
    assert.deepEqual([requests.length, faults.length], [1000, 120]);
    assert.deepEqual(new Set(faults.map(({ kind }) => kind)), new Set(faultKinds(mode)));
    assert.equal(new Set(requests.map(({ user }) => user)).size, 50);
    assert.equal(new Set(requests.flatMap(({ links }) => links.map(({ kind }) => kind))).size, 10);

    const cancels = requests.filter(({ command }) => command === "cancel");
    assert.ok(cancels.length >= 30);
    for (const cancel of cancels) {
      const { user, group, links } = requests[cancel.cancels!];
      assert.deepEqual([user, group, links[0].kind], [cancel.user, cancel.group, "slow"]);
    }
  }
});

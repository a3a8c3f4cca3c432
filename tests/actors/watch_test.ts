import assert from "node:assert/strict";
import { OwnerAlert } from "../../actors/messages/chat.ts";
import { watch } from "../../actors/watch.ts";
import { testSystem } from "../../runtime/testing.ts";

/** A watch on a world that the test changes. `pass` returns the alerts of that many looks. */
async function watching(world) {
  const kit = await testSystem(() => [watch({
    health: () => world.actors ? Promise.resolve(world.actors) : Promise.reject(new Error("down")),
    freeBytes: () => Promise.resolve(world.free ?? 1e9),
    minFreeBytes: 1e8,
  })], { hear: [OwnerAlert] });
  let taken = 0;
  async function pass(looks) {
    for (; looks > 0; looks--) {
      await kit.advance(30_000);
      await kit.idle();
    }
    const alerts = kit.heard(OwnerAlert).slice(taken).map(({ payload }) => payload);
    taken += alerts.length;
    return alerts;
  }
  return { pass, [Symbol.asyncDispose]: () => kit[Symbol.asyncDispose]() };
}

Deno.test("an actor that stays down is told of once for each outage, and a restart not at all", async () => {
  const cook = { name: "cook", up: true, depth: 0 };
  await using watch = await watching({ actors: [cook, { name: "retired", up: false, depth: 0 }] });
  for (const up of [true, false, true, false, true]) {
    cook.up = up;
    assert.deepEqual(await watch.pass(3), []);
  }
  for (const depth of [2, 7]) {
    Object.assign(cook, { up: false, depth });
    assert.deepEqual(await watch.pass(9), [{
      topic: "down-cook",
      text: `The cook actor has been down for 2 min 0 s. Messages waiting for it: ${depth}.`,
    }]);
    cook.up = true;
    assert.deepEqual(await watch.pass(1), []);
  }
});

Deno.test("a low disk is told of at once, and a store that stays out of reach later", async () => {
  await using watch = await watching({ free: 42e6 });
  const [disk, ...others] = await watch.pass(1);
  assert.deepEqual([disk.topic, others], ["low-disk", []]);
  assert.match(disk.text, /has 42 MB free/);
  assert.deepEqual((await watch.pass(9)).map(({ topic }) => topic), ["store-down"]);
});

import assert from "node:assert/strict";
import { mock } from "node:test";
import { accessBook } from "../../../../actors/gateway/access/book.ts";
import { sqliteStore } from "../../../../runtime/mod.ts";

Deno.test("a guest's command outlasts a blip of the store, and an outage is waited on once", async () => {
  await using store = sqliteStore(":memory:");
  let [now, backAt] = [0, 0];
  const clock = {
    now: () => now,
    after: (ms: number, callback: () => void) => (now += ms, queueMicrotask(callback), () => {}),
  };
  const book = accessBook(store, { account: "me", owners: [], clock, patienceMs: 10_000 });
  const stamp = { date: 1, message: 1 };
  await book.record({ action: "grant", scope: "user", id: "ann", stamp }, "me");
  const { get } = store;
  mock.method(
    store,
    "get",
    (table: string, key: string) =>
      now < backAt ? Promise.reject(new Error("Command timed out")) : get(table, key),
  );
  const hear = async (sender: string) => [(await book.standing(sender, "chat")).rule, now];

  backAt = 3000;
  assert.deepEqual(await hear("me"), ["owner", 0]);
  assert.deepEqual(await hear("ann"), ["blessed", 3000]);
  backAt = Infinity;
  assert.deepEqual(await hear("ann"), ["stranger", 13_000]);
  assert.deepEqual(await hear("ann"), ["stranger", 13_000]);
  backAt = 0;
  assert.deepEqual(await hear("ann"), ["blessed", 13_000]);
});

import assert from "node:assert/strict";
import { testSystem } from "../runtime/testing.ts";
import { Bake, Baked, oven } from "./bakery.ts";

Deno.test("a loaf is baked even if the oven is cold at first", async () => {
  let tries = 0;
  const heat = () => ++tries < 3 ? Promise.reject(new Error("cold")) : Promise.resolve();
  await using kit = await testSystem(() => [oven({ heat })], { hear: [Baked] });

  await kit.publish(Bake, { loaf: "rye" });
  await kit.advance(60_000); // Two retries and the cooling, in no real time.

  const { payload, correlation_id } = await kit.next(Baked);
  assert.equal(payload.loaf, "rye");
  assert.equal(kit.logs.find(({ logger }) => logger === "bakery")?.correlation_id, correlation_id);
});

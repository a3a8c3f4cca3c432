import assert from "node:assert/strict";
import { Outage } from "../../runtime/outage.ts";

Deno.test("an outage is said once, though one connection is back before the other", () => {
  const said = [];
  const log = { warn: () => said.push("lost"), info: () => said.push("back") };
  const outage = new Outage(log, "RabbitMQ", new URL("amqp://localhost"));
  const [first, second] = [{}, {}];
  outage.began("refused", first);
  outage.began("refused", second);
  outage.ended(first);
  outage.began("refused", second);
  outage.ended(second);
  assert.deepEqual(said, ["lost", "back"]);
});

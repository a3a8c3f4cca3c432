import assert from "node:assert/strict";
import { z } from "zod";
import { actor, message, on, sqliteBroker, start } from "../../../runtime/mod.ts";

const Job = message("commands.work.job", 1, z.null());

Deno.test("sockets are read while the SQLite mailboxes have a backlog", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  using near = await Deno.connect(listener.addr);
  using far = await listener.accept();
  await using broker = sqliteBroker(":memory:");
  let handled = 0;
  const endless = actor("worker", [on(Job, (_, { publish }) => {
    handled++;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 3);
    return publish(Job, null);
  })]);
  await using system = await start(endless, { broker });
  await system.publish(Job, null);
  for (let sent = 0; sent < 10; sent++) {
    await Promise.all([far.read(new Uint8Array(1)), near.write(Uint8Array.of(1))]);
  }
  // Left to itself, the event loop looks at its sockets once in 60 turns.
  assert.ok(handled < 150, `${handled} messages were handled while 10 bytes waited`);
});

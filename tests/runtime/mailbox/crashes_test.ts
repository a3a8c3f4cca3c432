import assert from "node:assert/strict";
import { z } from "zod";
import { type Actor, actor, type Life, message, on, sleep } from "../../../runtime/mod.ts";
import { testSystem } from "../../../runtime/testing.ts";

const Job = message("commands.work.job", 1, z.object({ n: z.number() }));

Deno.test("a suspect that only waits for its turn is not blamed for a crash", async () => {
  let host: Life;
  await using kit = await testSystem(
    () => [actor("host", [], { setup: (it) => void (host = it) })],
  );
  let confirms = true;
  const consume = kit.broker.consume.bind(kit.broker);
  kit.broker.consume = (mailbox, options) =>
    consume(mailbox, {
      ...options,
      receive: (delivery) =>
        options.receive(confirms ? delivery : { ...delivery, move: () => Promise.resolve() }),
    });
  /** The broker cannot tell this stop from a crash: it gets back whatever was not settled. */
  async function live(worker: Actor) {
    const life = host.spawn(worker);
    await kit.advance(30_000);
    await life.stop();
  }
  const worker = (handle) => actor("worker", [on(Job, handle)], { concurrency: 100 });
  const stuck = worker((_, handling) => sleep(3_600_000, handling));

  await Promise.all(Array.from({ length: 20 }, (_, n) => kit.publish(Job, { n })));
  // Every other life ends before the broker has confirmed anything that it moved.
  for (let crash = 0; crash < 10; crash++) {
    confirms = crash % 2 === 0;
    await live(stuck);
  }
  const handled = new Set();
  confirms = true;
  await live(worker(({ n }) => void handled.add(n)));
  assert.deepEqual([handled.size, await kit.dead()], [20, []]);
});

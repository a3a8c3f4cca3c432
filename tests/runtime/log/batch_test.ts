import assert from "node:assert/strict";
import { correlationId, withContext } from "../../../runtime/context.ts";
import { batchSink } from "../../../runtime/log/batch.ts";
import { captureLogs } from "../../../runtime/log/capture.ts";
import { configureLogging } from "../../../runtime/log/configure.ts";
import { logger } from "../../../runtime/log/logger.ts";
import { eventually } from "../../support/wait.ts";

const log = logger("shop");

/** Logs into a batch sink whose destination runs `before` and then keeps the batch. */
function shipping(options, before = () => {}) {
  const batches = [];
  const send = async (batch) => {
    await before(batch);
    batches.push(batch);
  };
  const stack = new AsyncDisposableStack();
  const sink = stack.use(batchSink({ name: "there", delayMs: 1, send, ...options }));
  stack.use(configureLogging({ sinks: [sink] }));
  const records = () => batches.flatMap((batch) => batch.records);
  return Object.assign(stack, { batches, records });
}

Deno.test("records go in order, in batches that fit a message, and the last go at the close", async () => {
  const out = shipping({ delayMs: 60_000 });
  // Each of these characters takes six bytes in JSON.
  for (let n = 0; n < 100; n++) log.info("\0".repeat(7000), { n });
  await out.disposeAsync();
  assert.deepEqual(out.records().map((each) => each.context.n), [...Array(100).keys()]);
  assert.ok(out.batches.length < 20);
  for (const { records } of out.batches) assert.ok(new Blob([JSON.stringify(records)]).size < 1e6);
});

Deno.test("a batch that fails is sent again unchanged, under no request's id", async () => {
  const tries = [];
  await using out = shipping({}, ({ id, records }) => {
    tries.push([id, records.length, correlationId()]);
    if (tries.length > 1) return;
    log.info("meanwhile");
    throw new Error("down");
  });
  withContext({ correlationId: "abc" }, () => log.info("first"));
  await eventually(() => out.records().length === 2);
  assert.deepEqual(tries[1], tries[0]);
  assert.deepEqual(tries[0].slice(1), [1, undefined]);
});

Deno.test("what does not fit is dropped and counted, and warnings are dropped last", async () => {
  const blocked = Promise.withResolvers();
  await using out = shipping({ bufferSize: 5000 }, () => blocked.promise);
  for (let n = 0; n < 500; n++) log.info("Chatter");
  log.warn("Trouble");
  blocked.resolve();
  const report = await eventually(() => out.records().find((each) => each.context?.dropped));
  const kept = out.records().filter((each) => each.message === "Chatter").length;
  assert.ok(kept < 50);
  assert.equal(report.context.dropped, 500 - kept);
  assert.ok(out.records().some((each) => each.message === "Trouble"));
});

Deno.test("a destination that never answers delays the close only so long, and is reported", async () => {
  using logs = captureLogs();
  const out = shipping({ closeMs: 20 }, () => new Promise(() => {}));
  log.info("one");
  log.info("two");
  await out.disposeAsync();
  assert.equal(logs.records.at(-1).message, "Dropped 2 log records on their way to there");
});

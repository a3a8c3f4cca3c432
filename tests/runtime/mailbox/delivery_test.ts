import assert from "node:assert/strict";
import { z } from "zod";
import { captureLogs } from "../../../runtime/log/capture.ts";
import {
  actor,
  correlationId,
  logger,
  message,
  on,
  question,
  sender,
  sleep,
  start,
  supervisor,
  withContext,
} from "../../../runtime/mod.ts";
import { eventually } from "../../support/wait.ts";
import { onBothBrokers } from "../backends.ts";

const Job = message(
  "commands.work.job",
  1,
  z.object({ n: z.number(), key: z.string().optional() }),
);
const JobV2 = message(
  "commands.work.job",
  2,
  z.object({ text: z.string().transform((x) => `${x}!`) }),
);
const Done = message("events.work.done", 1, z.object({ n: z.number() }));
const Double = question("queries.work.double", 1, z.number(), z.number());
const range = (count) => Array.from({ length: count }, (_, n) => n);
const quickly = { attempts: 3, backoff: { minMs: 20, maxMs: 20 } };

onBothBrokers("delivery", {
  async "200 interleaved requests keep their ids, fields and log fields over two hops"(
    { connect },
  ) {
    using logs = captureLogs();
    const seen = new Map();
    const tree = supervisor("app", [
      actor("first", [on(Job, async ({ n }, { publish }) => {
        await sleep(n * 7 % 13);
        await publish(Done, { n });
      })], { concurrency: 50 }),
      actor("second", [on(Done, async ({ n }, { message }) => {
        await sleep(n * 5 % 11);
        logger("test").info("Done {n}", { n });
        seen.set(n, [correlationId(), message.flag]);
      })], { concurrency: 50 }),
    ]);
    await using system = await start(tree, { broker: await connect() });
    await Promise.all(
      range(200).map((n) => {
        const context = {
          correlationId: `id-${n}`,
          fields: { flag: n },
          log: { user_id: `u${n}` },
        };
        return withContext(context, () => system.publish(Job, { n }));
      }),
    );
    await eventually(() => seen.size === 200);
    for (const [n, found] of seen) assert.deepEqual(found, [`id-${n}`, n]);
    const records = logs.records.filter(({ logger }) => logger === "test");
    assert.equal(records.length, 200);
    for (const { context: { n }, correlation_id, user_id, service } of records) {
      assert.deepEqual([correlation_id, user_id, service], [`id-${n}`, `u${n}`, "second"]);
    }
  },

  async "a handler that runs twice publishes the same ids"({ connect }) {
    const heard = [];
    const tree = supervisor("app", [
      actor("worker", [on(Job, async (_, { publish, attempt }) => {
        for (const n of [1, 2]) await publish(Done, { n });
        await publish(Done, { n: 3 }, { key: "0" });
        if (attempt === 1) throw new Error("once more");
      })], { retry: quickly }),
      actor("ear", [on(Done, (_, { message }) => heard.push(message.id))]),
    ]);
    await using system = await start(tree, { broker: await connect() });
    await system.publish(Job, { n: 0 });
    await eventually(() => heard.length === 6);
    assert.deepEqual(heard.slice(3), heard.slice(0, 3));
    assert.equal(new Set(heard).size, 3);
  },

  async "services each get a copy, and replicas of one share theirs"({ connect }) {
    const got = { a1: [], a2: [], b: [] };
    const gate = Promise.withResolvers();
    const run = async (name, into) =>
      start(actor(name, [on(Done, ({ n }) => (into.push(n), gate.promise))]), {
        broker: await connect(),
      });
    await using _a1 = await run("a", got.a1);
    await using _a2 = await run("a", got.a2);
    await using b = await run("b", got.b);
    for (const n of range(20)) await b.publish(Done, { n });
    await eventually(() => got.a1.length && got.a2.length);
    gate.resolve();
    await eventually(() => got.b.length === 20 && got.a1.length + got.a2.length >= 20);
    assert.deepEqual(got.b, range(20));
    assert.deepEqual([...got.a1, ...got.a2].sort((x, y) => x - y), range(20));
  },

  async "no more is handled at once than asked for, and the rest stays in the mailbox"(
    { connect },
  ) {
    const broker = await connect();
    const gate = Promise.withResolvers();
    let begun = 0;
    const worker = actor("worker", [on(Job, () => (begun++, gate.promise))], { concurrency: 3 });
    await using system = await start(worker, { broker });
    await Promise.all(range(10).map((n) => system.publish(Job, { n })));
    await eventually(async () => begun >= 3 && await broker.depth("worker") === 7);
    assert.deepEqual([begun, system.tree().busy], [3, 3]);
    gate.resolve();
    await eventually(() => begun === 10);
  },

  async "a key keeps its order through a retry, and holds up no other key"({ connect }) {
    const done = { slow: [], quick: [] };
    const worker = actor("worker", [on(Job, async ({ n, key }, { attempt }) => {
      if (key === "slow" && n === 0) await eventually(() => done.quick.length === 20);
      if (n === 3 && attempt < 3) throw new Error("not yet");
      await sleep(n * 7 % 3);
      done[key].push(n);
    }, { orderBy: ({ key }) => key })], { concurrency: 4, retry: quickly });
    await using system = await start(worker, { broker: await connect() });
    await Promise.all(
      ["slow", "quick"].flatMap((key) => range(20).map((n) => system.publish(Job, { n, key }))),
    );
    await eventually(() => done.slow.length === 20);
    assert.deepEqual(done, { slow: range(20), quick: range(20) });
  },

  async "versions of a type are handled side by side, inside the middleware"({ connect }) {
    const steps = [];
    const around = (name) => async ({ message }, next) => {
      if (message.payload.n === 0) return;
      steps.push(`${name} in`);
      await next();
      steps.push(`${name} out`);
    };
    const worker = actor("worker", [
      on(Job, ({ n }) => steps.push(n)),
      on(JobV2, ({ text }) => steps.push(text)),
    ], { middleware: [around("a"), around("b")] });
    await using system = await start(worker, { broker: await connect() });
    for (const n of [0, 1]) await system.publish(Job, { n });
    await system.publish(JobV2, { text: "two" });
    await eventually(() => steps.length === 10);
    assert.deepEqual(steps, [1, "two!"].flatMap((x) => ["a in", "b in", x, "b out", "a out"]));
  },

  async "a deferred message comes back, and that is not an attempt"({ connect }) {
    const attempts = [];
    const worker = actor("worker", [on(Job, (_, { attempt, defer }) => {
      if (attempts.push(attempt) < 6) defer(10);
    })], { retry: quickly });
    await using system = await start(worker, { broker: await connect() });
    await system.publish(Job, { n: 1 }, { delayMs: 10 });
    await eventually(() => attempts.length === 6);
    assert.deepEqual(attempts, [1, 1, 1, 1, 1, 1]);
  },

  async "a question is answered across connections, or fails with the cause"({ connect }) {
    const asked = [];
    const doubler = actor("doubler", [on(Double, (n) => {
      asked.push(n);
      if (n < 0) throw new Error("too small");
      return n === 0 ? "nothing" : 2 * n;
    })]);
    const broker = await connect();
    const { ask } = sender(await connect());
    const patient = { timeoutMs: 60_000 };
    await (await start(doubler, { broker })).stop();
    await assert.rejects(ask(Double, 99, { timeoutMs: 200 }), {
      name: "AskError",
      reason: "timeout",
    });
    await using _ = await start(doubler, { broker });
    assert.deepEqual(await Promise.all([1, 2, 3].map((n) => ask(Double, n, patient))), [2, 4, 6]);
    await assert.rejects(ask(Double, -1, patient), { reason: "failed", message: /too small/ });
    await assert.rejects(ask(Double, 0, patient), {
      reason: "failed",
      message: /reply .* is wrong/,
    });
    assert.deepEqual(asked, [1, 2, 3, -1, 0], "a late question is dropped, and none is retried");
  },

  async "a stop finishes what it can in time, and returns the rest"({ connect }) {
    const broker = await connect();
    const [begun, finished] = [[], []];
    const stopping = Promise.withResolvers();
    const slow = actor("worker", [on(Job, async ({ n }, { signal }) => {
      begun.push(n);
      await (n === 0 ? stopping.promise : sleep(3_600_000, { signal }));
      finished.push(n);
    })], { concurrency: 2 });
    const before = await start(slow, { broker, drainMs: 300 });
    for (const n of range(4)) await before.publish(Job, { n });
    await eventually(() => begun.length === 2);
    const stopped = before.stop();
    await eventually(() => before.tree().state === "stopping" || before.tree().state === "stopped");
    stopping.resolve();
    await stopped;
    assert.deepEqual([begun, finished], [[0, 1], [0]]);
    const rest = [];
    const quick = actor("worker", [on(Job, ({ n }, { attempt }) => rest.push([n, attempt]))]);
    await using _ = await start(quick, { broker });
    await eventually(() => rest.length === 3);
    assert.deepEqual(rest, [[1, 1], [2, 1], [3, 1]]);
  },

  async "what no receiver could use is refused as it is published"({ connect }) {
    const { publish } = sender(await connect());
    await assert.rejects(publish(Job, { n: "1" }), /payload of commands.work.job is wrong: n:/);
    await assert.rejects(publish(Job, { n: 1, key: "é".repeat(600_000) }), /the most is 1048576/);
    await assert.rejects(publish(Job, { n: 1 }, { delayMs: NaN }), /delayMs is NaN/);
    for (const correlationId of ["order 1", "é", "", "x".repeat(256)]) {
      const sent = withContext({ correlationId }, () => publish(Job, { n: 1 }));
      await assert.rejects(sent, /is not a correlation id/);
    }
  },
});

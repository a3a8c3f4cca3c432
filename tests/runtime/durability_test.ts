import assert from "node:assert/strict";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { connect } from "amqplib";
import { captureLogs } from "../../runtime/log/capture.ts";
import {
  actor,
  deadLetters,
  on,
  rabbitBroker,
  sender,
  sleep,
  start,
  supervisor,
} from "../../runtime/mod.ts";
import { permissions } from "../support/product.ts";
import { Process, tempFolder } from "../support/programs.ts";
import { hasRabbit, startRabbit } from "../support/servers.ts";
import { eventually } from "../support/wait.ts";
import { onBothBrokers } from "./backends.ts";
import { Job } from "./consumer.ts";

const range = (count, from = 0) => Array.from({ length: count }, (_, n) => from + n);

function consumers(place) {
  const owned = new AsyncDisposableStack();
  const path = join(owned.use(tempFolder()).path, "done");
  Deno.writeTextFileSync(path, "");
  const program = fileURLToPath(new URL("consumer.ts", import.meta.url));
  const args = ["run", "--quiet", ...permissions, program, JSON.stringify(place), path];
  return {
    spawn: (stallsAt = Infinity) =>
      owned.use(new Process(Deno.execPath(), [...args, String(stallsAt)])),
    done: () => new Set(Deno.readTextFileSync(path).split("\n").slice(0, -1)).size,
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

onBothBrokers("durability", {
  async "kill -9 of a consumer loses none of 10,000 messages"({ connect, place }) {
    const broker = await connect();
    await broker.declare("worker", [Job.type]);
    await Promise.all(range(10_000).map((n) => sender(broker).publish(Job, { n })));
    await using workers = consumers(place);
    const first = workers.spawn(9_000);
    await eventually(() => workers.done() > 500, { everyMs: 5 });
    await first.stop("SIGKILL");
    workers.spawn();
    await eventually(() => workers.done() === 10_000);
    assert.deepEqual(await deadLetters(broker).list(), []);
  },

  async "a message that kills its process every time dies, and its neighbours do not"(
    { connect, place },
  ) {
    const broker = await connect();
    await broker.declare("worker", [Job.type]);
    await Promise.all(
      [...range(10), -1, ...range(10, 10)].map((n) => sender(broker).publish(Job, { n })),
    );
    await using workers = consumers(place);
    let worker;
    const letters = await eventually(async () => {
      if (!worker?.running) worker = workers.spawn();
      return workers.done() === 20 && await deadLetters(broker).count() &&
        deadLetters(broker).list();
    }, { timeoutMs: 120_000 });
    const seen = letters.map(({ reason, body }) => [reason, JSON.parse(body).payload.n]);
    assert.deepEqual(seen, [["crashed", -1]]);
  },
});

Deno.test("RabbitMQ in trouble", { ignore: !hasRabbit }, async (t) => {
  await using rabbit = await startRabbit({ consumerTimeoutMs: 600_000 });

  await t.step("a restart loses none of 10,000 messages, and is said once", async () => {
    using logs = captureLogs();
    await using broker = await rabbitBroker(rabbit.url, { confirmTimeoutMs: 300_000 });
    const done = new Set();
    const restarted = Promise.withResolvers();
    const worker = actor("worker", [on(Job, async ({ n }) => {
      if (done.size >= 1_000) await restarted.promise;
      done.add(n);
    })], { concurrency: 100 });
    await using system = await start(worker, { broker });
    const send = (from, count) =>
      Promise.all(range(count, from).map((n) => system.publish(Job, { n })));
    await send(0, 6_000);
    // RabbitMQ takes half a second to put a new quorum queue's name on disk.
    await sleep(2_000);
    await system.publish(Job, { n: -1 }, { delayMs: 3_000 });
    await eventually(() => done.size >= 1_000);
    const unconfirmed = send(6_000, 2_000);
    await rabbit.kill();
    const during = send(8_000, 2_000);

    // A process that starts before its broker.
    await using late = await rabbitBroker(rabbit.url);
    await assert.rejects(late.ping(), /RabbitMQ at 127.0.0.1:\d+ cannot be reached/);
    const starting = start(actor("late", [on(Job, () => {})], { concurrency: 100 }), {
      broker: late,
    });
    await rabbit.start();
    restarted.resolve();
    await using _ = await starting;
    await Promise.all([unconfirmed, during]);
    await eventually(() => done.size === 10_001, { timeoutMs: 120_000 });
    const said = logs.records.filter(({ logger }) => logger === "runtime.broker");
    // A broker that has only just started may drop a connection, which is an outage of its own.
    const lost = said.filter(({ level, message }) => level === "warn" && !/INTERNAL/.test(message));
    const back = said.filter(({ level }) => level === "info");
    assert.deepEqual([lost.length, 2 * back.length], [2, said.length], JSON.stringify(said));
    assert.deepEqual([system.tree().restarts, await deadLetters(broker).count()], [0, 0]);
  });

  await t.step("a first start makes its queues without losing a connection", async () => {
    using logs = captureLogs();
    await using broker = await rabbitBroker(rabbit.url, { namespace: "first" });
    const actors = [..."abcde"].map((name) => actor(name, [on(Job, () => {})]));
    await using system = await start(supervisor("app", actors), { broker });
    await system.publish(Job, { n: 1 });
    assert.deepEqual(logs.records.filter(({ logger }) => logger === "runtime.broker"), []);
  });

  await t.step("an alarm fails a publish at its deadline, and consuming goes on", async () => {
    await using broker = await rabbitBroker(rabbit.url, {
      namespace: "alarm",
      confirmTimeoutMs: 1_500,
    });
    await broker.declare("worker", [Job.type]);
    const { publish } = sender(broker);
    await eventually(() => publish(Job, { n: 1 }).then(() => true));
    await rabbit.alarm(true);
    const done = [];
    try {
      await eventually(() =>
        publish(Job, { n: 2 }).then(() => false, ({ message }) => /memory/.test(message))
      );
      await using _ = await start(actor("worker", [on(Job, ({ n }) => done.push(n))]), { broker });
      await eventually(() => done.includes(1));
    } finally {
      await rabbit.alarm(false);
    }
    await eventually(() => publish(Job, { n: 3 }).then(() => true));
  });

  await t.step(
    "consuming resumes after a consumer timeout, and after its queue is deleted",
    async () => {
      // Only now, or it would cut off the handlers that the first step holds.
      await rabbit.ctl("eval", "application:set_env(rabbit, consumer_timeout, 2000).");
      await using broker = await rabbitBroker(rabbit.url, { namespace: "timeout" });
      const got = [];
      const worker = actor("worker", [on(Job, async ({ n }, { signal }) => {
        if (got.push(n) === 1) await sleep(3_600_000, { signal });
      })], { concurrency: 2 });
      await using system = await start(worker, { broker, drainMs: 0 });
      await system.publish(Job, { n: 1 });
      await eventually(() => got.length === 2);
      const model = await connect(rabbit.url);
      const channel = await model.createChannel();
      await channel.deleteQueue("timeout.worker");
      await model.close();
      await eventually(() => system.publish(Job, { n: 2 }).then(() => got.includes(2)), {
        everyMs: 500,
      });
    },
  );

  await t.step("what the broker itself gives up on becomes a dead letter", async () => {
    await using broker = await rabbitBroker(rabbit.url, { namespace: "limit" });
    await broker.declare("worker", [Job.type]);
    await using system = await start(actor("other", []), { broker });
    await system.publish(Job, { n: 1 });
    const model = await connect(rabbit.url);
    const channel = await model.createChannel();
    await channel.consume("limit.worker", (message) => channel.reject(message, true));
    const [letter] = await eventually(async () =>
      await deadLetters(broker).count() && deadLetters(broker).list()
    );
    await model.close();
    assert.deepEqual([letter.actor, letter.reason, letter.type], [
      "worker",
      "delivery-limit",
      Job.type,
    ]);
  });

  await t.step("a wrong password, virtual host or queue is named", async () => {
    using logs = captureLogs();
    const at = `127.0.0.1:${rabbit.port}`;
    await assert.rejects(
      rabbitBroker(`amqp://guest:no@${at}`),
      /refused the user "guest" or its password/,
    );
    // The log is all that tells of it when the broker comes up after the process.
    assert.deepEqual(logs.records.map(({ level, message }) => [level, message]), [
      ["error", `RabbitMQ at ${at} refused the user "guest" or its password.`],
    ]);
    await assert.rejects(
      rabbitBroker(`amqp://${at}/nowhere`),
      /refused the virtual host "nowhere"/,
    );
    const model = await connect(rabbit.url);
    await (await model.createChannel()).assertQueue("taken.worker");
    await model.close();
    await using broker = await rabbitBroker(rabbit.url, { namespace: "taken" });
    await assert.rejects(start(actor("worker", [on(Job, () => {})]), { broker }), {
      name: "Fatal",
      message: /taken.worker/,
    });
  });
});

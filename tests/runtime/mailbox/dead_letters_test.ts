import assert from "node:assert/strict";
import { z } from "zod";
import {
  actor,
  Crash,
  DeadLettered,
  deadLetters,
  message,
  on,
  sleep,
  start,
  supervisor,
  withContext,
} from "../../../runtime/mod.ts";
import { eventually } from "../../support/wait.ts";
import { onBothBrokers } from "../backends.ts";

const Job = message("commands.work.job", 1, z.object({ n: z.number() }));
const backoff = { minMs: 10, maxMs: 10 };
const listed = (broker, count) =>
  eventually(async () => {
    const letters = await deadLetters(broker).list();
    return letters.length === count && letters;
  });

onBothBrokers("dead letters", {
  async "a message that keeps failing is kept, announced, and can be replayed or dropped"(
    { connect },
  ) {
    const broker = await connect();
    const [tries, news] = [[], []];
    const tree = supervisor("app", [
      actor("worker", [on(Job, ({ n }, { attempt, lastAttempt, message }) => {
        if (n === 1) tries.push([attempt, lastAttempt, message.replay]);
        if (!message.replay) throw new Error("https://me:hunter22@example.com/ is down");
      })], { retry: { attempts: 2, backoff } }),
      actor("mourner", [on(DeadLettered, (_, { message }) => news.push(message))]),
    ]);
    await using system = await start(tree, { broker });
    await withContext({ correlationId: "one" }, () => system.publish(Job, { n: 1 }));
    const [letter] = await listed(broker, 1);
    await system.publish(Job, { n: 2 });
    const [newer] = await listed(broker, 2);

    const { id, actor: name, reason, attempts, correlation_id, type, error, body } = letter;
    assert.deepEqual([name, reason, attempts, correlation_id, type], [
      "worker",
      "failed",
      2,
      "one",
      Job.type,
    ]);
    assert.match(error, /is down/);
    assert.doesNotMatch(error, /hunter22/);
    assert.deepEqual(JSON.parse(body).payload, { n: 1 });
    await eventually(() => news.length === 2);
    assert.deepEqual([news[0].correlation_id, news[0].payload.id], ["one", id]);
    assert.deepEqual(news[0].payload.message, JSON.parse(body));

    const letters = deadLetters(await connect());
    assert.deepEqual([await letters.get(id), await letters.count()], [letter, 2]);
    assert.deepEqual([await letters.replay(id), await letters.replay(id)], [true, false]);
    await eventually(() => tries.length === 3);
    assert.deepEqual(tries, [[1, false, undefined], [2, true, undefined], [1, false, 1]]);
    assert.equal(await letters.drop(newer.id), true);
    assert.deepEqual(await letters.list(), []);
  },

  async "a bad message is kept whole, and the actor goes on"({ connect }) {
    const broker = await connect();
    const handled = [];
    await using system = await start(actor("worker", [on(Job, ({ n }) => handled.push(n))]), {
      broker,
    });
    const good = {
      id: "a",
      type: Job.type,
      version: 1,
      correlation_id: "c",
      timestamp: "",
      payload: { n: 1 },
    };
    const changed = (change) => JSON.stringify({ ...good, ...change });
    const bad = [
      ["{not json", "invalid", /not JSON/],
      ["", "invalid", /not JSON/],
      ["null", "invalid", /envelope/],
      [changed({ correlation_id: undefined }), "invalid", /correlation_id/],
      [changed({ correlation_id: "x".repeat(300) }), "invalid", /correlation_id/],
      [changed({ payload: { n: "1" } }), "invalid", /payload .* n:/],
      [changed({ type: "commands.work.other" }), "unknown", /no handler for commands.work.other/],
      [changed({ version: 7 }), "unknown", /no handler for commands.work.job v7/],
      [changed({ filler: "x".repeat(1 << 20) }), "too-large", /the most is 1048576/],
    ];
    for (const [text] of bad) {
      const headers = { "x-log": "{oops", "x-failures": "many", "x-correlation-id": "a b" };
      await broker.publish({
        id: "",
        type: Job.type,
        headers,
        body: new TextEncoder().encode(text),
      });
    }
    await system.publish(Job, { n: 2 });
    const letters = await listed(broker, bad.length);
    for (const [text, reason, error] of bad) {
      const letter = letters.find(({ body }) => body === text);
      assert.equal(letter.reason, reason);
      assert.match(letter.error, error);
    }
    await eventually(() => handled.length);
    assert.deepEqual([handled, system.tree().restarts], [[2], 0]);

    const [kept, ...ids] = letters.map(({ id }) => id);
    assert.deepEqual(await deadLetters(broker).dropAll([...ids, "gone"]), new Set(ids));
    assert.deepEqual((await deadLetters(broker).list()).map(({ id }) => id), [kept]);
  },

  async "a message that crashes its actor every time dies alone"({ connect }) {
    const broker = await connect();
    const handled = new Set();
    let crashes = 0;
    const worker = actor("worker", [on(Job, async ({ n }, { signal }) => {
      if (n === 0) throw new Crash(`poison ${++crashes}`);
      await sleep(50, { signal });
      handled.add(n);
    })], { concurrency: 4, backoff });
    await using system = await start(worker, { broker });
    await Promise.all([1, 2, 0, 3, 4, 5, 6, 7].map((n) => system.publish(Job, { n })));
    await eventually(() => handled.size === 7);
    const [letter] = await listed(broker, 1);
    assert.deepEqual([letter.reason, letter.attempts, letter.error], [
      "crashed",
      5,
      `poison ${crashes}`,
    ]);
    assert.deepEqual(JSON.parse(letter.body).payload, { n: 0 });
  },

  async "an actor that fails on the news of a death does not feed itself"({ connect }) {
    const broker = await connect();
    const fail = () => Promise.reject(new Error("no"));
    const worker = actor("worker", [on(Job, fail), on(DeadLettered, fail)], {
      retry: { attempts: 1, backoff },
    });
    await using system = await start(worker, { broker });
    for (const count of [2, 4]) {
      await system.publish(Job, { n: 1 });
      await listed(broker, count);
    }
  },

  async "a command that no actor takes is listed, and not replayed"({ connect }) {
    const broker = await connect();
    await using system = await start(actor("idle", []), { broker });
    await system.publish(Job, { n: 1 });
    const [{ id, reason }] = await listed(broker, 1);
    assert.equal(reason, "unrouted");
    await assert.rejects(deadLetters(broker).replay(id), /No actor takes commands.work.job yet/);
    await listed(broker, 1);
  },
});

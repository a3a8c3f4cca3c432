import assert from "node:assert/strict";
import { LETTERS, UNROUTED, UNROUTED_LOGS } from "../../../runtime/broker/contract.ts";
import { eventually } from "../../support/wait.ts";
import { onBothBrokers } from "../backends.ts";

const signal = new AbortController().signal;
const bytes = (text) => new TextEncoder().encode(text);
const parcel = (id, type = "events.a", headers = {}) => ({ id, type, headers, body: bytes(id) });
const ids = (deliveries) => deliveries.map(({ id }) => id);

async function taking(broker, mailbox, prefetch = 100) {
  const got = [];
  const consumer = await broker.consume(mailbox, { prefetch, signal, receive: (x) => got.push(x) });
  return { ...consumer, got, count: (n) => eventually(() => got.length >= n && got) };
}

async function shelved(broker, shelf) {
  const seen = [];
  await broker.browse(shelf, ({ id }) => void seen.push(id));
  return seen;
}

onBothBrokers("the broker contract", {
  async "a parcel arrives whole, in order, and outlives the connection that sent it"({ connect }) {
    const first = await connect();
    await first.declare("box", ["events.a"]);
    const odd = {
      ...parcel("1", "events.a", { text: "é\n", n: 2 ** 45 }),
      body: Uint8Array.of(255, 0),
    };
    await Promise.all([odd, parcel("2"), parcel("3")].map((each) => first.publish(each)));
    await first[Symbol.asyncDispose]();
    const got = await (await taking(await connect(), "box")).count(3);
    assert.deepEqual(ids(got), ["1", "2", "3"]);
    assert.deepEqual([got[0].type, got[0].headers, [...got[0].body]], ["events.a", odd.headers, [
      255,
      0,
    ]]);
  },

  async "what is unsettled returns first and is counted, and what is settled does not"(
    { connect },
  ) {
    const broker = await connect();
    await broker.declare("box", ["events.a"]);
    for (const id of "1234") await broker.publish(parcel(id));
    const before = await taking(broker, "box", 3);
    await before.count(3);
    await eventually(async () => await broker.depth("box") === 1);
    before.pause();
    await before.got[1].ack();
    await before.close();
    assert.ok(before.got[0].lost);
    await before.got[0].ack();
    const got = await (await taking(broker, "box")).count(3);
    assert.deepEqual(got.slice(0, 2).map(({ id, returns }) => [id, returns]), [["1", 1], ["3", 1]]);
    assert.equal(got[2].id, "4");
  },

  async "a move reaches one mailbox, after its delay, and a long delay holds up no short one"(
    { connect },
  ) {
    const broker = await connect();
    await Promise.all(["box", "other"].map((name) => broker.declare(name, ["events.a"])));
    await broker.publish(parcel("later"), 3_600_000);
    await broker.publish(parcel("1"));
    const box = await taking(broker, "box");
    const [first] = await box.count(1);
    const movedAt = Date.now();
    await first.move("box", { headers: { n: 1 }, delayMs: 900 });
    const [, again] = await box.count(2);
    assert.ok(Date.now() - movedAt >= 900);
    assert.deepEqual([again.id, again.type, again.headers, again.returns], ["1", "events.a", {
      n: 1,
    }, 0]);
    assert.equal(await broker.depth("other"), 1);
  },

  async "a move to a mailbox that has been deleted keeps the parcel there"({ connect }) {
    const broker = await connect();
    await broker.declare("box", ["events.a"]);
    await broker.publish(parcel("1"));
    const [first] = await (await taking(broker, "box")).count(1);
    first.move("gone").catch(() => {});
    await eventually(async () => await broker.depth("gone") === 1);
  },

  async "a delayed parcel outlives the connection that sent it"({ connect }) {
    const first = await connect();
    await first.declare("box", ["events.a"]);
    await first.publish(parcel("1"), 600);
    await first[Symbol.asyncDispose]();
    assert.deepEqual(ids(await (await taking(await connect(), "box")).count(1)), ["1"]);
  },

  async "commands and logs wait for a mailbox, and events do not"({ connect }) {
    const early = await connect();
    const types = ["events.a", "commands.a", "logs.a"];
    for (const type of [...types, "commands.b"]) await early.publish(parcel(type, type));
    const late = await connect();
    await late.declare("box", types);
    const got = await (await taking(late, "box")).count(2);
    assert.deepEqual(ids(got).sort(), ["commands.a", "logs.a"]);
    assert.deepEqual(await shelved(early, UNROUTED), ["commands.b"]);
  },

  async "waiting logs are not read by a process that takes none"({ connect }) {
    const broker = await connect();
    await broker.publish(parcel("log", "logs.a"));
    await broker.publish(parcel("command", "commands.a"));
    await broker.declare("box", ["commands.a"]);
    await (await taking(broker, "box")).count(1);
    await shelved(broker, UNROUTED);
    const returns = [];
    await broker.browse(UNROUTED_LOGS, (each) => void returns.push(each.returns));
    assert.deepEqual(returns, [0]);
  },

  async "readers of a shelf at one time each see all of it, and leave it as it was"({ connect }) {
    const brokers = [await connect(), await connect()];
    await brokers[0].declare("box", ["events.a"]);
    for (const id of "123") await brokers[0].publish(parcel(id));
    for (const each of await (await taking(brokers[0], "box")).count(3)) await each.move(LETTERS);
    const readings = [...brokers, ...brokers, ...brokers].map((each) => shelved(each, LETTERS));
    for (const seen of await Promise.all(readings)) assert.deepEqual(seen, ["1", "2", "3"]);
    await brokers[1].browse(LETTERS, (each) => each.id === "2" ? each.ack() : undefined);
    assert.deepEqual(await shelved(brokers[0], LETTERS), ["1", "3"]);
  },

  async "a mailbox that was never declared is empty"({ connect }) {
    const broker = await connect();
    assert.equal(await broker.depth("nobody"), 0);
    await broker.ping();
  },
});

import assert from "node:assert/strict";
import { loggerActor } from "../../../actors/logger/mod.ts";
import { ChatCommand, Reply } from "../../../actors/messages/chat.ts";
import { LogBatch, SearchLogs } from "../../../actors/messages/logs.ts";
import { testSystem } from "../../../runtime/testing.ts";
import { tempFolder } from "../../support/programs.ts";
import { databaseOf, hop, record } from "./records.ts";

async function rig(records = [], health = () => Promise.resolve([])) {
  const stack = new AsyncDisposableStack();
  const archive = stack.use(tempFolder()).path;
  const db = stack.use(databaseOf(records));
  const limits = { archive, maxBytes: 1e9, retentionMs: 1e12 };
  const kit = stack.use(
    await testSystem(() => [loggerActor({ db, limits, health })], { hear: [Reply] }),
  );
  async function say(command, { is_owner = true, ...rest } = {}) {
    const request = {
      address: { backend: "terminal", account: "me", chat: "1", message: "2" },
      sender: { id: "7", is_owner },
      requested_at: 0,
      item: [],
    };
    const before = kit.heard(Reply).length;
    await kit.publish(ChatCommand, { request, command, text: "", links: [], ...rest });
    await kit.idle();
    return kit.heard(Reply).slice(before).map(({ payload }) => `${payload.final}: ${payload.text}`)
      .join();
  }
  return Object.assign(stack, { kit, db, say });
}

Deno.test("storing and searching write no records of their own, so nothing can loop", async () => {
  await using logger = await rig();
  const { kit } = logger;
  await kit.idle();
  const before = kit.logs.length;
  const batch = { id: "a", records: [record(1)] };
  await kit.publish(LogBatch, batch, { key: "first" });
  await kit.publish(LogBatch, batch, { key: "again" });
  await kit.idle();
  assert.deepEqual((await kit.ask(SearchLogs, {})).records, batch.records);
  assert.deepEqual(kit.logs.slice(before), []);
});

Deno.test("while the database cannot be written, batches wait and the fault is logged once", async () => {
  await using logger = await rig();
  const { kit, db } = logger;
  await kit.idle();
  db.exec("PRAGMA query_only = ON");
  for (const n of [1, 2]) await kit.publish(LogBatch, { id: `${n}`, records: [record(n)] });
  for (let round = 0; round < 8; round++) {
    await kit.idle();
    await kit.advance(10_000);
  }
  db.exec("PRAGMA query_only = OFF");
  await kit.advance(10_000);
  await kit.idle();
  assert.deepEqual((await kit.ask(SearchLogs, {})).records, [record(1), record(2)]);
  assert.equal(kit.logs.filter(({ message }) => message.includes("cannot store")).length, 1);
  assert.deepEqual(await kit.dead(), []);
});

Deno.test(".trace tells the owner of the request replied to, or of a reference", async () => {
  await using logger = await rig([
    hop(0, 50, { actor: "door", type: "events.raw", message_id: "a" }),
  ]);
  const { say } = logger;
  const story = /^ok: Request abc123, [^]*\n\+0 ms door events\.raw: waited 0 ms, took 50 ms$/;
  const reply_to = { message: "1", request_id: "abc123", links: [] };
  assert.match(await say("trace", { reply_to }), story);
  assert.match(await say("trace", { text: "(ref ABC1)" }), story);
  assert.match(await say("trace", { text: "fff" }), /^failed: No request/);
  assert.match(await say("trace"), /^failed: Reply to a request/);
  assert.match(await say("trace", { reply_to, is_owner: false }), /^failed: Only the owner/);
  assert.equal(await say("vdl"), "");
});

Deno.test(".status names what is down, and is answered when the store is down too", async () => {
  let actors = [
    { name: "cook", up: false, depth: 3, replicas: [] },
    { name: "door", up: true, depth: null, replicas: [{ restarts: 1 }, { restarts: 1 }] },
  ];
  await using logger = await rig([], () => actors ? Promise.resolve(actors) : Promise.reject());
  assert.equal(
    await logger.say("status"),
    "ok: Down: cook.\ncook: down, 3 waiting\ndoor: up, 2 replicas, 2 restarts",
  );
  actors = undefined;
  assert.match(await logger.say("status"), /^failed: I can't reach the shared store/);
});

import assert from "node:assert/strict";
import {
  AudioReady,
  ChatCommand,
  DownloadFailed,
  DownloadProgress,
  OwnerAlert,
  Reply,
  VideoReady,
} from "../../../actors/messages.ts";
import { newId } from "../../../runtime/internal.ts";
import { DeadLettered, deadLetters } from "../../../runtime/mod.ts";
import type { Command } from "./rig.ts";
import { botRig } from "./telegram_rig.ts";

const HOUR = 3_600_000;

Deno.test("when things go wrong", { sanitizeOps: false, sanitizeResources: false }, async (t) => {
  await using rig = await botRig();
  const { tg, kit, request } = rig;
  const group = tg.group("den");
  const alerts = () => tg.sent.filter(({ chat, replyTo }) => chat === tg.me && !replyTo);
  async function died(command: Command, actor: string, changed: object = {}) {
    const letter = { id: newId(), actor, reason: "failed", attempts: 5 };
    const message = { ...command, ...changed };
    await rig.as(command, () => kit.publish(DeadLettered, { ...letter, message }));
    await kit.idle();
  }

  await t.step("a send that keeps failing is told to both, and a replay delivers it", async () => {
    const { message, command } = await request(group);
    const mend = tg.fail("messages.SendMedia", "SOMETHING_NEW", { times: Infinity, code: 400 });
    await rig.ready(command, [await rig.video("doomed")]);
    await tg.until(() => tg.calls.some(({ error }) => error?.includes("SOMETHING_NEW")));
    await kit.advance(64_000);
    assert.match(
      (await tg.answer(message)).text,
      /^Something went wrong on my side.*\(ref \w{8}\)$/,
    );
    await kit.idle();
    const [{ id }] = await kit.dead();
    assert.match(alerts()[0].text, new RegExp(`galleon dead show ${id}$`));
    mend();
    await deadLetters(kit.broker).replay(id);
    assert.equal((await tg.answer(message)).file?.name, "doomed.mp4");
  });

  await t.step("a command that is heard again is published as the same message", async () => {
    const { message, command } = await request(group);
    await rig.stop();
    await kit.advance(5000);
    tg.redeliver(message);
    await rig.start();
    await rig.settle(group);
    const [, again] = kit.heard(ChatCommand).filter(({ id }) => id === command.id);
    assert.deepEqual(again?.payload, command.payload);
  });

  await t.step("a dead letter ends an item only if it stood for that item", async () => {
    const { message, command } = await request(group);
    await died(command, "logger");
    await died(command, "gateway", { type: DownloadProgress.type });
    await died(command, "gateway", { type: Reply.type });
    await died(command, "pirate", { payload: "not a request" });
    for (const { type } of [VideoReady, AudioReady, DownloadFailed]) {
      await died(command, "onlooker", { type });
    }
    assert.deepEqual(tg.answersTo(message), []);
    await died(command, "pirate", { type: ChatCommand.type });
    assert.equal(tg.answersTo(message).length, 1);
    assert.equal(alerts().length, 1, "the owner was told of the first alone");
  });

  await t.step("the owner hears of each topic once an hour", async () => {
    const before = alerts().length;
    const alert = (topic: string, text: string) => kit.publish(OwnerAlert, { topic, text });
    await Promise.all([alert("disk", "a"), alert("disk", "b")]);
    await kit.idle();
    await alert("update", "c");
    await kit.advance(HOUR);
    await alert("disk", "d");
    await kit.idle();
    assert.deepEqual(alerts().slice(before).map(({ text }) => text), ["a", "c", "d"]);
  });

  await t.step("a further reply is sent once for each message id, however long", async () => {
    const { message, command } = await request(group);
    const text = Array.from({ length: 90 }, (_, n) => `.line ${n} `.padEnd(60, "x")).join("\n");
    const reply = { request: command.payload.request, text };
    for (const key of ["a", "a"]) await rig.as(command, () => kit.publish(Reply, reply, { key }));
    await kit.idle();
    const pages = tg.answersTo(message).map(({ text }) => text);
    assert.deepEqual(pages.map((page) => page.slice(0, 3)), ["› .", "› ."]);
    assert.equal(pages.map((page) => page.slice(2)).join("\n"), text);
    await rig.fail(command, "The final answer still has its place.");
    await rig.answered(command);
    assert.equal(tg.answersTo(message).length, 3);
  });

  await t.step("an answer for another chat or account is left in the mailbox", async () => {
    const { message, command } = await request(group);
    const { request: ticket } = command.payload;
    for (const other of [{ backend: "terminal" as const }, { account: "1" }]) {
      const request = { ...ticket, address: { ...ticket.address, ...other } };
      await kit.publish(Reply, { request, text: "Not yours.", final: "ok" });
    }
    await kit.advance(60_000);
    const turns = () => kit.logs.filter(({ context }) => context?.outcome === "deferred").length;
    const before = turns();
    await kit.advance(20_000);
    assert.ok(turns() >= before + 4);
    assert.deepEqual([tg.answersTo(message), await kit.dead()], [[], []]);
  });
});

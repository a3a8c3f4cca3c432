import assert from "node:assert/strict";
import * as fc from "fast-check";
import type { ChatSession } from "../../../../infra/chat/contract.ts";
import { presentable } from "../../../../infra/chat/telegram/text.ts";
import { newId, systemClock } from "../../../../runtime/internal.ts";
import { telegramRig } from "../../../support/telegram/rig.ts";
import { addressOf, fault, localFile, never, type Rig, test } from "./harness.ts";

async function uploaded(rig: Rig, chat: ChatSession, details = {}) {
  const file = localFile(rig, 2000, details);
  const handle = await chat.upload(addressOf(rig, rig.tg.me), file, { signal: never });
  return { ...file, handle, sendId: newId() };
}

test("sending", async (t) => {
  await using rig = await telegramRig();
  const { tg } = rig;
  let ahead = 0;
  const clock = { ...systemClock, now: () => Date.now() + ahead };
  await using chat = await rig.chat({ clock }).connect(never);
  const [ann, many] = [tg.user("ann"), tg.supergroup("many")];
  const to = addressOf(rig, ann);
  const last = () => tg.sent.at(-1)!;

  await t.step("one id shows one message, whether it is a text or a file", async () => {
    for (const address of [to, addressOf(rig, many)]) {
      const [file, count] = [await uploaded(rig, chat), tg.sent.length];
      const first = await chat.sendText(address, "It failed.", file.sendId);
      assert.deepEqual(first, { repeat: false, message: String(last().id) });
      const again = { ...first, repeat: true };
      assert.deepEqual(await chat.sendText(address, "Other words", file.sendId), again);
      assert.deepEqual(await chat.sendFiles(address, [file]), again);
      assert.equal(tg.sent.length, count + 1);
    }
  });

  await t.step("a send whose answer was lost is not shown twice", async () => {
    const [id, hold] = [newId(), tg.hold("messages.SendMessage")];
    const lost = chat.sendText(to, "once", id);
    await hold.reached;
    tg.disconnect();
    await assert.rejects(lost, fault("offline"));
    assert.equal((await chat.sendText(to, "once", id)).repeat, true);
    assert.equal(tg.sent.filter(({ text }) => text === "once").length, 1);
  });

  await t.step("a send that Telegram keeps calling a duplicate counts as sent", async () => {
    const id = newId();
    tg.fail("messages.SendMessage", "RANDOM_ID_DUPLICATE", { times: 2, code: 400 });
    await assert.rejects(chat.sendText(to, "a", id), fault("offline"));
    ahead += 30_000;
    assert.equal((await chat.sendText(to, "a", id)).repeat, true);
  });

  await t.step("text stays text, and never reads as a command", async () => {
    const markup = "**a** __b__ <i>c [d](e) https://a.test/a__b__c";
    await chat.sendText(to, markup, newId());
    assert.deepEqual([last().text, last().entities], [markup, undefined]);
    for (const command of [".bless @ann", " \n.grace", "/grace"]) {
      const safe = `› ${command.trim()}`;
      const { message } = await chat.sendText(to, command, newId());
      assert.equal(last().text, safe);
      await chat.edit(to, message!, `${command}!`);
      assert.equal(last().text, `${safe}!`);
      await chat.sendFiles(to, [await uploaded(rig, chat, { caption: command })]);
      assert.equal(last().text, safe);
    }
  });

  await t.step("a long text or caption is cut between characters", async () => {
    const family = "👨‍👩‍👧";
    await chat.sendText(to, family.repeat(600), newId());
    assert.equal(last().text, `${family.repeat(511)}…`);
    await chat.sendFiles(to, [await uploaded(rig, chat, { caption: family.repeat(600) })]);
    assert.equal(last().text, `${family.repeat(127)}…`);
  });

  await t.step("an answer to a deleted request loses its link, and keeps its topic", async () => {
    const forum = tg.forum("forum");
    const topic = tg.topic(forum);
    const request = tg.delete(tg.say(forum, ".x", { topic }));
    const address = { ...addressOf(rig, forum, request), topic: String(topic) };
    await chat.sendText(address, "late", newId());
    await chat.sendFiles(address, [await uploaded(rig, chat)]);
    for (const sent of tg.sent.slice(-2)) {
      assert.deepEqual([sent.chat, sent.topic, sent.replyTo], [forum, topic, undefined]);
    }
  });

  await t.step("an album keeps its order, and songs go in one of their own", async () => {
    const kinds = ["video", "video", "audio", "audio"];
    const files = await Promise.all(kinds.map((kind) => uploaded(rig, chat, { kind })));
    const { handles } = await chat.sendFiles(to, files);
    const sent = tg.sent.slice(-4);
    assert.deepEqual(sent.map(({ file }) => file!.sha256), files.map(({ digest }) => digest));
    const [a, b, c, d] = sent.map(({ album }) => album);
    assert.ok(a && a === b && c && c === d && a !== c);
    assert.equal(handles!.length, 4);
    assert.equal((await chat.sendFiles(to, files)).repeat, true);
    assert.equal(last(), sent[3]);
  });

  await t.step("a kept handle moves no bytes, also once its reference has expired", async () => {
    for (const [origin, count] of [[to, 1], [addressOf(rig, many), 2]] as const) {
      const files = await Promise.all(Array.from({ length: count }, () => uploaded(rig, chat)));
      const { handles } = await chat.sendFiles(origin, files);
      const first = last();
      const again = () =>
        chat.sendFiles(
          addressOf(rig, tg.me),
          files.map((file, i) => ({ ...file, handle: handles![i], sendId: newId() })),
        );
      const bytes = tg.stats.uploadedBytes;
      await again();
      tg.expireReferences();
      await again();
      assert.deepEqual([last().chat, last().file], [tg.me, first.file]);
      assert.equal(tg.stats.uploadedBytes, bytes);

      tg.delete(first);
      await assert.rejects(again(), fault("stale"));
    }
  });

  await t.step("a handle of another version is stale", async () => {
    const file = await uploaded(rig, chat);
    for (const handle of ["", file.handle.replace('"version":1', '"version":2')]) {
      await assert.rejects(chat.sendFiles(to, [{ ...file, handle }]), fault("stale"));
    }
  });

  await t.step("each of Telegram's errors has its fault, after one call and no sleep", async () => {
    const cases = {
      FLOOD_WAIT_800: fault("wait", { retryAfterMs: 800_000 }),
      FLOOD_WAIT_2: fault("wait", { retryAfterMs: 2000 }),
      SLOWMODE_WAIT_30: fault("wait", { retryAfterMs: 30_000 }),
      RANDOM_ID_DUPLICATE: fault("offline"),
      INTERNAL_SERVER_ERROR: fault("offline"),
      CHAT_SEND_MEDIA_FORBIDDEN: fault("no-media"),
      CHAT_SEND_VIDEOS_FORBIDDEN: fault("no-media"),
      CHAT_SEND_PLAIN_FORBIDDEN: fault("forbidden"),
      CHAT_WRITE_FORBIDDEN: fault("forbidden"),
      CHANNEL_PRIVATE: fault("forbidden"),
      USER_IS_BLOCKED: fault("forbidden"),
      TOPIC_CLOSED: fault("forbidden"),
      MEDIA_EMPTY: fault("stale"),
      SOMETHING_NEW: fault("other", { message: "Telegram answered SOMETHING_NEW." }),
    };
    const file = await uploaded(rig, chat);
    for (const [code, expected] of Object.entries(cases)) {
      const calls = tg.calls.length;
      tg.fail("messages.SendMedia", code);
      await assert.rejects(chat.sendFiles(to, [file]), expected, code);
      assert.equal(tg.calls.length, calls + 1, code);
    }
  });

  await t.step("one failed send does not fail those that were queued with it", async () => {
    tg.fail("messages.SendMessage", "CHAT_WRITE_FORBIDDEN");
    const results = await Promise.allSettled(
      [1, 2, 3].map((n) => chat.sendText(to, `${n}`, newId())),
    );
    assert.deepEqual(results.map(({ status }) => status), ["rejected", "fulfilled", "fulfilled"]);
  });

  await t.step("editing or deleting what is gone or unchanged does nothing", async () => {
    for (const address of [to, addressOf(rig, many)]) {
      const { message } = await chat.sendText(address, "a", newId());
      for (const text of ["b", "b"]) await chat.edit(address, message!, text);
      await chat.delete(address, message!);
      await chat.delete(address, message!);
      await chat.edit(address, message!, "c");
      assert.deepEqual([last().earlier, last().text, last().deleted], [["a"], "b", true]);
    }
  });

  await t.step("a name resolves to its user or chat, and the owner to Saved Messages", async () => {
    assert.deepEqual(await chat.resolve("@Ann"), { user: ann.id, chat: ann.chat });
    assert.deepEqual(await chat.resolve("many"), { chat: many.chat });
    for (const name of ["@nobody", "@1 !"]) assert.equal(await chat.resolve(name), undefined);
    await chat.sendText((await chat.ownerAddress())!, "psst", newId());
    assert.equal(last().chat, tg.me);
  });
});

Deno.test("any text comes out well formed, within its limit, and as no command", () => {
  const piece = fc.constantFrom(".", "/", " ", "\n", "a", "\u200b", "\u0301", "😀", "\ud83d");
  fc.assert(
    fc.property(fc.string({ unit: piece, maxLength: 20 }), (text) => {
      const shown = presentable(text, 8);
      assert.ok(shown.isWellFormed() && shown.length <= 8);
      assert.doesNotMatch(shown, /^[\s\u200b]*[./]/);
    }),
    { seed: 5, numRuns: 500 },
  );
});

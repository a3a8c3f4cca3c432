import assert from "node:assert/strict";
import { newId } from "../../../../runtime/internal.ts";
import { telegramRig } from "../../../support/telegram/rig.ts";
import { addressOf, fault, never, test } from "./harness.ts";

test("pacing", async (t) => {
  let now = 0;
  // Time passes only when a send sleeps, or when a step says so. The lease's timer never fires.
  const clock = {
    now: () => now,
    after(ms: number, callback: () => void) {
      if (ms > 1000) return () => {};
      const timer = setTimeout(() => (now += ms, callback()));
      return () => clearTimeout(timer);
    },
  };
  await using rig = await telegramRig();
  const { tg } = rig;
  await using chat = await rig.chat({ pacing: true, clock }).connect(never);
  const [group, ann] = [tg.group("few"), tg.user("ann")].map((peer) => addressOf(rig, peer));
  const wait = (retryAfterMs: number) => fault("wait", { retryAfterMs });
  async function send(to: typeof ann, count = 1) {
    for (let i = 0; i < count; i++) await chat.sendText(to, "a", newId());
    return String(tg.sent.at(-1)!.id);
  }

  await t.step("a group gets twenty a minute, and holds up no other chat", async () => {
    await send(group, 20);
    now += 15_000;
    await assert.rejects(send(group), wait(45_000));
    await send(ann);
    now += 45_000;
    await send(group);
    assert.equal(tg.sent.length, 22);
  });

  await t.step("the thirty-first send in a second waits for the next", async () => {
    const began = now += 60_000;
    await send(ann, 30);
    assert.equal(now, began);
    await send(group);
    assert.equal(now, began + 1000);
    await assert.rejects(send(ann), wait(29_000));
  });

  await t.step("edits leave half of a chat's share to its answers", async () => {
    now += 60_000;
    const message = await send(group);
    for (let i = 1; i < 10; i++) await chat.edit(group, message, `${i}`);
    await assert.rejects(chat.edit(group, message, "10"), wait(60_000));
    await send(group, 10);
  });

  await t.step("a flood wait on an edit stops all edits, and no send", async () => {
    now += 60_000;
    const [there, here] = [await send(group), await send(ann)];
    tg.fail("messages.EditMessage", "FLOOD_WAIT_500");
    await assert.rejects(chat.edit(group, there, "b"), wait(500_000));
    await assert.rejects(chat.edit(ann, here, "b"), wait(500_000));
    await send(group);
  });

  await t.step("a chat is left alone for as long as Telegram has said", async () => {
    tg.fail("messages.SendMessage", "FLOOD_WAIT_800");
    await assert.rejects(send(ann), wait(800_000));
    now += 700_000;
    await send(group);
    await assert.rejects(send(ann), wait(100_000));
    now += 100_000;
    await send(ann);
  });
});

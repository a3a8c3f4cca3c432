import assert from "node:assert/strict";
import type { Ticket } from "../../../actors/messages.ts";
import { LINK } from "./rig.ts";
import { botRig } from "./telegram_rig.ts";

const at = (percent: number) => ({ stage: "downloading", percent }) as const;

Deno.test("the status message", { sanitizeOps: false, sanitizeResources: false }, async (t) => {
  await using rig = await botRig();
  const { tg, kit, progress, ready, video, answered } = rig;
  let chats = 0;
  async function request() {
    const { message, command } = await rig.request(tg.group(`group${++chats}`));
    return { command, shown: () => tg.answersTo(message).map((it) => it.file?.name ?? it.text) };
  }

  await t.step("a slow request has one, from the queue to the upload, and then none", async () => {
    const { command, shown } = await request();
    await progress(command, { stage: "queued", position: 3 });
    assert.deepEqual(shown(), [], "a quick request never gets one");
    await kit.advance(4000);
    await progress(command, { stage: "queued", position: 2 });
    assert.deepEqual(shown(), ["Number 2 in the queue"]);
    await kit.advance(3000);
    const facts = { total_bytes: 200 << 20, bytes_per_second: 5 << 20, eta_seconds: 23 };
    await progress(command, { ...at(42.5), ...facts });
    assert.deepEqual(shown(), ["Downloading: 42% of 200 MiB, 5.0 MiB/s, 23 s left"]);

    const upload = tg.hold(/^upload\./);
    await ready(command, [await video("slow")]);
    await upload.reached;
    await kit.advance(4500);
    await tg.until(() => shown()[0].startsWith("Uploading"));
    upload.release();
    await answered(command);
    await kit.advance(10_000);
    await progress(command, at(99));
    assert.deepEqual(shown(), ["slow.mp4"], "late progress does not bring it back");
  });

  await t.step("five minutes of progress each second make few edits", async () => {
    const { command } = await request();
    for (let second = 0; second < 300; second++) {
      await kit.advance(1000);
      await progress(command, at(second / 3));
    }
    const edits = tg.sent.at(-1)!.earlier.length;
    assert.ok(edits >= 10 && edits <= 25, `${edits} edits`);
  });

  await t.step("several items share it, and it goes with the last, after a restart", async () => {
    const { command, shown } = await request();
    const [first, second] = [0, 1].map((index) => ({ item: [[index, 2]] as Ticket["item"] }));
    await kit.advance(5000);
    await progress(command, at(10), second);
    await progress(command, at(20), first);
    await ready(command, [await video("one")], first);
    await answered(command);
    assert.deepEqual(shown(), ["Item 2 of 2. Downloading: 10%", "one.mp4"]);
    await rig.stop();
    await rig.start();
    await rig.fail(command, "That video is private.", second);
    await answered(command, 2);
    const reference = command.correlation_id.slice(0, 8);
    assert.deepEqual(shown(), ["one.mp4", `That video is private. ${LINK} (ref ${reference})`]);
  });

  await t.step("a flood wait on an edit stops the edits, and not the file", async () => {
    const { command, shown } = await request();
    const edits = () => tg.calls.filter(({ method }) => method === "messages.EditMessage").length;
    const before = edits();
    tg.fail("messages.EditMessage", "FLOOD_WAIT_800");
    for (const percent of [10, 20, 30, 40]) {
      await kit.advance(10_000);
      await progress(command, at(percent));
    }
    assert.equal(edits() - before, 1);
    await ready(command, [await video("anyway")]);
    await answered(command);
    assert.deepEqual(shown(), ["anyway.mp4"]);
  });
});

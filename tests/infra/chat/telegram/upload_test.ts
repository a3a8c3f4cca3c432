import assert from "node:assert/strict";
import { newId } from "../../../../runtime/internal.ts";
import { telegramRig } from "../../../support/telegram/rig.ts";
import { addressOf, fault, localFile, never, test } from "./harness.ts";

const PART = 512 * 1024;
const PARTS = /^upload\./;

test("uploading", async (t) => {
  await using rig = await telegramRig({ maxParts: 24 });
  const { tg } = rig;
  await using chat = await rig.chat().connect(never);
  const to = addressOf(rig, tg.user("ann"));

  async function deliver(file: ReturnType<typeof localFile>, onProgress?: (n: number) => void) {
    const handle = await chat.upload(to, file, { signal: never, onProgress });
    const { message } = await chat.sendFiles(to, [{ ...file, handle, sendId: newId() }]);
    const arrived = tg.sent.find(({ id }) => String(id) === message)!.file!;
    assert.equal(arrived.sha256, file.digest);
    return arrived;
  }

  await t.step("a video arrives with its size, length, name and thumbnail, as no GIF", async () => {
    const thumbnail = localFile(rig, 900);
    const details = { name: "Кот 😀.mp4", width: 240, height: 320, thumbnailPath: thumbnail.path };
    const arrived = await deliver(localFile(rig, 3000, details));
    assert.deepEqual(arrived.video, { width: 240, height: 320, duration: 1.5, streaming: true });
    assert.deepEqual(
      [arrived.name, arrived.mimeType, arrived.neverGif, arrived.thumbnail?.sha256],
      [details.name, "video/mp4", true, thumbnail.digest],
    );
  });

  await t.step("a song arrives with its title and artist, also if its cover is gone", async () => {
    const details = {
      kind: "audio",
      performer: "B",
      duration: 61.7,
      thumbnailPath: `${rig.path}/no`,
    };
    const { audio, video, mimeType } = await deliver(localFile(rig, 3000, details));
    assert.deepEqual(audio, { duration: 62, title: "A", performer: "B" });
    assert.deepEqual([video, mimeType], [undefined, "audio/mpeg"]);
  });

  await t.step("a file of any size up to the account's limit arrives whole", async () => {
    assert.equal(chat.maxFileBytes, 24 * PART);
    for (const size of [1, PART, PART + 1, 20 * PART + 1]) {
      const progress: number[] = [];
      await deliver(localFile(rig, size), (bytes) => progress.push(bytes));
      assert.deepEqual([progress.length, progress.at(-1)], [Math.ceil(size / PART), size]);
    }
  });

  await t.step("a large part arrives whole, whatever padding its length needs", async () => {
    for (let extra = -1; extra <= 16; extra++) await deliver(localFile(rig, 64 * 1024 + extra));
  });

  await t.step("a file that is empty, too large or missing is refused unsent", async () => {
    const bytes = tg.stats.uploadedBytes;
    const missing = { ...localFile(rig), path: `${rig.path}/no` };
    for (const file of [localFile(rig, 0), localFile(rig, 24 * PART + 1), missing]) {
      await assert.rejects(deliver(file), fault("other"));
    }
    assert.equal(tg.stats.uploadedBytes, bytes);
  });

  await t.step(
    "a stuck upload has eight parts out, holds up nothing, and can be stopped",
    async () => {
      const holds = Array.from({ length: 8 }, () => tg.hold("upload.SaveBigFilePart"));
      const [stop, bytes] = [new AbortController(), tg.stats.uploadedBytes];
      const stuck = chat.upload(to, localFile(rig, 24 * PART), { signal: stop.signal });
      await Promise.all(holds.map(({ reached }) => reached));
      await chat.sendText(to, "meanwhile", newId());
      await deliver(localFile(rig, 1000));
      stop.abort(new Error("Cancelled."));
      await assert.rejects(stuck, { message: "Cancelled." });
      holds.forEach(({ release }) => release());
      assert.equal(tg.stats.uploadedBytes - bytes, 8 * PART + 1000);
    },
  );

  await t.step("a failed part, a short wait or an expired key costs only a retry", async () => {
    tg.fail(PARTS, "INTERNAL_SERVER_ERROR");
    tg.fail(PARTS, "FLOOD_PREMIUM_WAIT_1");
    await deliver(localFile(rig, 3 * PART));
    tg.forgetKeys("temporary");
    await deliver(localFile(rig));
  });

  await t.step("an upload goes on from where it was after a disconnection", async () => {
    const bytes = tg.stats.uploadedBytes;
    await deliver(localFile(rig, 20 * PART), (done) => done === 10 * PART && tg.disconnect());
    assert.ok(tg.stats.uploadedBytes - bytes <= 28 * PART);
    assert.equal(tg.duplicated, false);
  });

  await t.step("a long flood wait is handed back, and obeyed by the next upload", async () => {
    tg.fail(PARTS, "FLOOD_WAIT_800");
    await assert.rejects(deliver(localFile(rig)), fault("wait"));
    const calls = tg.calls.length;
    const error = await deliver(localFile(rig)).catch((error) => error);
    assert.ok(error.retryAfterMs > 700_000 && error.retryAfterMs <= 800_000);
    assert.equal(tg.calls.length, calls);
  });
});

test("a Premium account may send twice as much", async () => {
  await using rig = await telegramRig({ premium: true });
  await using chat = await rig.chat().connect(never);
  assert.equal(chat.maxFileBytes, 4000 * 2 ** 20);
});

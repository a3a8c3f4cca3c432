import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { generateRandomLong } from "teleproto/Helpers.js";
import { Api } from "teleproto/tl/index.js";
import { free, sendPart } from "../../../../infra/chat/telegram/bulk.ts";

const LARGE = 100_001;
const fields = () => ({ fileId: generateRandomLong(), filePart: 3, bytes: randomBytes(LARGE) });

Deno.test("a part is serialised as the library would, and freed once it is kept", async () => {
  const big = new Api.upload.SaveBigFilePart({ ...fields(), fileTotalParts: 9 });
  for (const part of [new Api.upload.SaveFilePart(fields()), big]) {
    let sent;
    await sendPart(part, (ready) => {
      sent = ready.getBytes();
      assert.ok(sent.equals(part.getBytes()));
      return Promise.resolve(true);
    });
    assert.deepEqual([sent!.length, part.bytes.length], [0, LARGE]);
  }
});

Deno.test("a part whose try failed stays whole, as the library may yet send it", async () => {
  const part = new Api.upload.SaveFilePart(fields());
  let sent;
  await assert.rejects(sendPart(part, (ready) => {
    sent = ready.getBytes();
    return Promise.reject(new Error("late"));
  }));
  assert.ok(part.getBytes().equals(sent!));
});

Deno.test("a buffer that shares its memory is never freed", () => {
  const whole = Buffer.alloc(2 * LARGE);
  free(whole.subarray(LARGE));
  assert.equal(whole.length, 2 * LARGE);
});

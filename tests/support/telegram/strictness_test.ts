// Other tests mean something only if this server refuses what Telegram refuses.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { Api } from "teleproto/tl/index.js";
import { Client } from "../../../infra/chat/telegram/client.ts";
import { long, randomLong } from "./bytes.ts";
import { telegramRig } from "./rig.ts";

const leaky = { sanitizeOps: false, sanitizeResources: false };
const refused = (call: Promise<unknown>, errorMessage: string) =>
  assert.rejects(call, { errorMessage });

Deno.test("the local Telegram", leaky, async (t) => {
  await using rig = await telegramRig({ maxParts: 30, keepBytes: 2048 });
  const { tg } = rig;
  await using client = new Client(rig.options, tg.session);
  await client.connect();
  const self = new Api.InputPeerSelf();
  const send = (fields: object) =>
    client.once(
      new Api.messages.SendMessage({ peer: self, message: "a", randomId: randomLong(), ...fields }),
    );
  const sendMedia = (media: Api.TypeInputMedia, message = "") =>
    client.once(new Api.messages.SendMedia({ peer: self, media, message, randomId: randomLong() }));

  /** Uploads parts of these sizes, the last first, and sends them as a file of `parts`. */
  async function sendParts(sizes: number[], { parts = sizes.length, caption = "" } = {}) {
    const id = randomLong();
    for (const [filePart, size] of [...sizes.entries()].reverse()) {
      const bytes = Buffer.alloc(size, filePart);
      await client.once(new Api.upload.SaveFilePart({ fileId: id, filePart, bytes }));
    }
    const file = new Api.InputFile({ id, parts, name: "a", md5Checksum: "" });
    const media = new Api.InputMediaUploadedDocument({ file, mimeType: "a/b", attributes: [] });
    return sendMedia(media, caption);
  }

  await t.step("drops a repeated random_id, in the same chat only", async () => {
    const [randomId, group] = [randomLong(), tg.group("few")];
    await send({ randomId, message: "first" });
    await send({ randomId, message: "second" });
    await send({
      randomId,
      message: "third",
      peer: new Api.InputPeerChat({ chatId: long(group.id) }),
    });
    assert.deepEqual([tg.sent.map(({ text }) => text), tg.stats.repeats], [["first", "third"], 1]);
  });

  await t.step("enforces the lengths of texts and captions", async () => {
    await send({ message: "a".repeat(4096) });
    await refused(send({ message: "a".repeat(4097) }), "MESSAGE_TOO_LONG");
    await refused(send({ message: " " }), "MESSAGE_EMPTY");
    await refused(sendParts([1], { caption: "a".repeat(1025) }), "MEDIA_CAPTION_TOO_LONG");
  });

  await t.step("enforces access hashes", async () => {
    const [userId, channelId] = [long(tg.user("ann").id), long(tg.supergroup("many").id)];
    const accessHash = long(0);
    await refused(send({ peer: new Api.InputPeerUser({ userId, accessHash }) }), "PEER_ID_INVALID");
    const channel = new Api.InputPeerChannel({ channelId, accessHash });
    await refused(send({ peer: channel }), "CHANNEL_INVALID");
  });

  await t.step("enforces the sizes and the number of parts", async () => {
    await refused(sendParts([512 * 1024 + 1]), "FILE_PART_TOO_BIG");
    await refused(sendParts([0]), "FILE_PART_EMPTY");
    await refused(sendParts([1000, 1]), "FILE_PART_SIZE_INVALID");
    await refused(sendParts([2048, 1024, 1]), "FILE_PART_SIZE_CHANGED");
    await refused(sendParts([1024], { parts: 2 }), "FILE_PART_1_MISSING");
    const part = {
      fileId: randomLong(),
      filePart: 0,
      fileTotalParts: 31,
      bytes: Buffer.alloc(1024),
    };
    await refused(client.once(new Api.upload.SaveBigFilePart(part)), "FILE_PARTS_INVALID");
  });

  await t.step("digests parts in their order, and keeps no large file", async () => {
    await sendParts([1024, 1024, 5]);
    const bytes = Buffer.concat([1024, 1024, 5].map((size, i) => Buffer.alloc(size, i)));
    const { sha256, size, path } = tg.sent.at(-1)!.file!;
    const digest = createHash("sha256").update(bytes).digest("hex");
    assert.deepEqual([sha256, size, path], [digest, 2053, undefined]);
  });

  await t.step("lets file references expire", async () => {
    const { updates } = await sendParts([1]) as Api.Updates;
    const { media } = (updates[1] as Api.UpdateNewMessage).message as Api.Message;
    const { id, accessHash, fileReference } = (media as Api.MessageMediaDocument)
      .document as Api.Document;
    const kept = new Api.InputMediaDocument({
      id: new Api.InputDocument({ id, accessHash, fileReference }),
    });
    await sendMedia(kept);
    tg.expireReferences();
    await refused(sendMedia(kept), "FILE_REFERENCE_EXPIRED");
  });

  await t.step("enforces slow mode, and injects an error as often as it is told", async () => {
    const group = Object.assign(tg.group("slow"), { slowMode: 3600 });
    const peer = new Api.InputPeerChat({ chatId: long(group.id) });
    await send({ peer });
    await assert.rejects(send({ peer }), { errorMessage: /^SLOWMODE_WAIT_3\d\d\d$/ });
    tg.fail("messages.SendMessage", "FLOOD_WAIT_7", { times: 2 });
    for (let i = 0; i < 2; i++) await refused(send({}), "FLOOD_WAIT_7");
    await send({});
  });

  await t.step("makes a key for a stranger, and lets it do nothing", async () => {
    await using stranger = new Client(rig.options);
    await stranger.connect();
    await refused(stranger.once(new Api.updates.GetState()), "AUTH_KEY_UNREGISTERED");
  });

  await t.step("revokes a login that is connected twice", async () => {
    await using second = new Client(rig.options, tg.session);
    await second.connect();
    await refused(second.once(new Api.updates.GetState()), "AUTH_KEY_DUPLICATED");
    assert.deepEqual([tg.duplicated, client.ended.aborted], [true, true]);
  });
});

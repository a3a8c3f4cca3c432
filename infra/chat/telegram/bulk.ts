// teleproto copies each part of a file fourteen times, and leaves the copies to the collector. They
// pile up to over 100 MiB, which the allocator then keeps. Here each copy is freed once it is used.
import { Buffer } from "node:buffer";
import { createCipheriv, createHash, randomFillSync } from "node:crypto";
import type { Socket } from "node:net";
import type { AuthKey } from "teleproto/crypto/AuthKey.js";
import type { PromisedNetSockets } from "teleproto/extensions/PromisedNetSockets.js";
import { readBufferFromBigInt, toSignedLittleBuffer } from "teleproto/Helpers.js";
import { Connection } from "teleproto/network/connection/Connection.js";
import { MTProtoState } from "teleproto/network/MTProtoState.js";
import { GZIPPacked } from "teleproto/tl/core/index.js";
import type { Api } from "teleproto/tl/index.js";

export type Part = Api.upload.SaveFilePart | Api.upload.SaveBigFilePart;

/** Anything smaller goes the library's own way. */
const BULK_BYTES = 64 * 1024;
const { encryptMessageData } = MTProtoState.prototype;
const { send } = Connection.prototype;

/** Frees large buffers now. They are empty afterwards, so nothing else may still need them. */
export function free(...buffers: Uint8Array[]): void {
  for (const { buffer, length } of buffers) {
    if (length >= BULK_BYTES && length === buffer.byteLength) (buffer as ArrayBuffer).transfer(0);
  }
}

/** Puts the library's large messages on this path. */
export function streamlineBulk(): void {
  // The library's "gzip" only copies, so its result is never the smaller.
  GZIPPacked.gzipIfSmaller = (_, data) => Promise.resolve(data);
  MTProtoState.prototype.encryptMessageData = function (data) {
    const { authKey } = this as unknown as { authKey?: AuthKey };
    const [key, id] = [authKey?.getKey(), authKey?.keyId];
    if (data.length < BULK_BYTES || !key || !id) return encryptMessageData.call(this, data);
    return Promise.try(() => seal(this, key, readBufferFromBigInt(id, 8), data));
  };
  Connection.prototype.send = function (data) {
    return send.call(this, data).then(() => free(data));
  };
}

/** Has `save` send a part that is serialised in one copy. */
export async function sendPart(part: Part, save: (part: Part) => Promise<boolean>) {
  const { bytes } = part;
  if (bytes.length < BULK_BYTES) return await save(part);
  const changed = (changes: Partial<Part>): Part => Object.assign(Object.create(part), changes);
  // The bytes are the last field, and when empty they are just the four that give their length.
  const head = changed({ bytes: Buffer.alloc(0) }).getBytes();
  head.writeUInt32LE(bytes.length << 8 | 254, head.length - 4);
  const whole = Buffer.concat([head, bytes, Buffer.alloc(-bytes.length & 3)]);
  const kept = await save(changed({ getBytes: () => whole }));
  // After a failure, the library may still have it in a queue.
  free(whole);
  return kept;
}

/** Writes to the library's socket. Returns false, and does nothing, if that is the library's job. */
export function writeBulk(socket: PromisedNetSockets, data: Buffer): boolean {
  const { client, closed } = socket as unknown as { client?: Socket; closed: boolean };
  if (data.length < BULK_BYTES || closed || !client) return false;
  client.write(data, (error) => error || free(data));
  return true;
}

/** MTProto 2.0's encryption, as the library does it. It uses `data` up. */
function seal(state: MTProtoState, authKey: Buffer, keyId: Buffer, data: Buffer) {
  const padding = 12 + (-(data.length + 28) & 15);
  const size = 16 + data.length + padding;
  // Two blocks of room come first, so that the first blocks are chained like the rest.
  const chain = Buffer.alloc(32 + size);
  const plain = chain.subarray(32);
  toSignedLittleBuffer(state.salt, 8).copy(plain, 0);
  toSignedLittleBuffer(state.sessionId, 8).copy(plain, 8);
  data.copy(plain, 16);
  randomFillSync(plain, size - padding);
  const digest = createHash("sha256").update(authKey.subarray(88, 120)).update(plain).digest();
  const messageKey = digest.subarray(8, 24);
  const { key, iv } = state._calcKey(authKey, messageKey, true);
  iv.copy(chain, 16, 16);

  // IGE is CBC with each block mixed with the last but one going in, and with the last coming out.
  const packet = Buffer.alloc(24 + size);
  const body = packet.subarray(24);
  xor(body, plain, chain);
  const cipher = createCipheriv("aes-256-cbc", key, iv.subarray(0, 16)).setAutoPadding(false);
  // Deno would first copy it all, in case it ended in part of a block.
  Object.assign(cipher, { _needsBlockCache: false });
  const chained = cipher.update(body);
  cipher.final();
  xor(body, chained, chain.subarray(16));
  keyId.copy(packet, 0);
  messageKey.copy(packet, 8);
  free(data, chain, chained);
  return packet;
}

function xor(into: Buffer, first: Buffer, second: Buffer): void {
  const [out, a, b] = [into, first, second]
    .map(({ buffer, byteOffset }) => new Int32Array(buffer, byteOffset, into.length / 4));
  for (let index = 0; index < out.length; index++) out[index] = a[index] ^ b[index];
}

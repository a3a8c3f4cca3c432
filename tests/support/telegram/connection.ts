// One connection: MTProto 2.0 encryption, salts, containers and the wrappers around a call.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomBytes } from "node:crypto";
import { IGE } from "teleproto/crypto/IGE.js";
import { BinaryReader } from "teleproto/extensions/BinaryReader.js";
import { Api } from "teleproto/tl/index.js";
import { int32, join, littleEndian, long, randomLong, seconds, sha1, sha256 } from "./bytes.ts";
import { handshake } from "./handshake.ts";
import { type Caller, type Key, must, type Result, RpcFailure } from "./rpc.ts";
import type { Transport } from "./transport.ts";

const [CONTAINER, RPC_RESULT, VECTOR] = [0x73f1f8dc, 0xf35c6d01, 0x1cb5c415];
const [TRUE, FALSE] = [0x997275b5, 0xbc799737];
const BULKY = 64 * 1024;
const SALT = 0x5a175a175a17n;

export interface Host {
  /** By `keyId`. */
  keys: Map<string, Key>;
  apiId: number;
  call(request: Api.AnyRequest, caller: Caller): Promise<Result>;
  /** Decrypting blocks, so bulky packets take turns, and small calls get between them. */
  turn(): Promise<void>;
  /** Takes what should never happen: a broken protocol, or a bug in this server. */
  broke(error: unknown): void;
}

export const keyId = (key: Buffer): string => sha1(key).toString("hex", 12);

function serialize(result: Result): Buffer {
  if (typeof result === "boolean") return int32(result ? TRUE : FALSE);
  if (!Array.isArray(result)) return result.getBytes();
  return join(int32(VECTOR), int32(result.length), ...result.map(serialize));
}

function secrets(key: Buffer, from: "client" | "server") {
  const x = from === "client" ? 0 : 8;
  return {
    tag: (plain: Buffer) => sha256(key.subarray(88 + x, 120 + x), plain).subarray(8, 24),
    cipher(tag: Buffer) {
      const a = sha256(tag, key.subarray(x, 36 + x));
      const b = sha256(key.subarray(40 + x, 76 + x), tag);
      const weave = (outer: Buffer, inner: Buffer) =>
        join(outer.subarray(0, 8), inner.subarray(8, 24), outer.subarray(24));
      return new IGE(weave(a, b), weave(b, a));
    },
  };
}

/** Serves a connection until reading from it fails. */
export async function converse(
  transport: Transport,
  life: Pick<Caller, "close" | "closed">,
  host: Host,
): Promise<never> {
  let exchange: ReturnType<typeof handshake> | undefined;
  let session: ReturnType<typeof openSession> | undefined;
  while (true) {
    const packet = await transport.read();
    if (packet.length > BULKY) await host.turn();
    if (packet.readBigInt64LE(0) !== 0n) {
      const key = host.keys.get(packet.toString("hex", 0, 8));
      if (key) (session ??= openSession(key, transport, life, host))(packet);
      else transport.write(int32(-404));
      continue;
    }
    const request = new BinaryReader(packet.subarray(20)).tgReadObject();
    if (request instanceof Api.ReqPqMulti) {
      exchange = handshake(request, (bytes, temporary) => {
        const login = temporary ? undefined : { authorized: false };
        host.keys.set(keyId(bytes), { bytes, temporary, login });
      });
    }
    const body = exchange!.next(request).value.getBytes();
    const id = littleEndian(BigInt(seconds()) << 32n | 1n);
    transport.write(join(Buffer.alloc(8), id, int32(body.length), body));
  }
}

function openSession(
  key: Key,
  transport: Transport,
  life: Pick<Caller, "close" | "closed">,
  host: Host,
): (packet: Buffer) => void {
  const [theirs, ours] = [secrets(key.bytes, "client"), secrets(key.bytes, "server")];
  const id = Buffer.from(keyId(key.bytes), "hex");
  const caller: Caller = { ...life, key, push: (updates) => send(updates.getBytes(), 3n) };
  const failed = new Set<string>();
  let sessionId: Buffer;
  let [lastId, count, greeted, introduced] = [0n, 0, false, false];

  /** A message's id ends in 1 for an answer, and in 3 otherwise. */
  function send(body: Buffer, kind: 1n | 3n): void {
    const now = BigInt(seconds()) << 32n;
    lastId = now > lastId ? now : lastId + 4n;
    const plain = join(
      littleEndian(SALT),
      sessionId,
      littleEndian(lastId + kind),
      int32(count++ * 2 + 1),
      int32(body.length),
      body,
      randomBytes(32 - body.length % 16),
    );
    const tag = ours.tag(plain);
    transport.write(join(id, tag, ours.cipher(tag).encryptIge(plain)));
  }

  function unwrap(request: Api.AnyRequest): Api.AnyRequest {
    if (request instanceof Api.InitConnection) {
      must(request.apiId === host.apiId, "CONNECTION_API_ID_INVALID");
      introduced = true;
    } else if (request instanceof Api.InvokeAfterMsg) {
      must(!failed.has(String(request.msgId)), "MSG_WAIT_FAILED");
    } else if (!(request instanceof Api.InvokeWithLayer)) {
      must(introduced || request instanceof Api.auth.BindTempAuthKey, "CONNECTION_NOT_INITED");
      return request;
    }
    return unwrap(request.query as Api.AnyRequest);
  }

  async function answer(messageId: bigint, request: Api.AnyRequest): Promise<void> {
    let result: Buffer;
    try {
      result = serialize(await host.call(unwrap(request), caller));
    } catch (error) {
      if (!(error instanceof RpcFailure)) return host.broke(error);
      failed.add(String(messageId));
      result = new Api.RpcError({ errorCode: error.code, errorMessage: error.message }).getBytes();
    }
    send(join(int32(RPC_RESULT), littleEndian(messageId), result), 1n);
  }

  /** Takes the message at the start of `bytes`, and returns its length. */
  function take(bytes: Buffer, calls: (() => Promise<void>)[]): number {
    const messageId = bytes.readBigInt64LE(0);
    const body = bytes.subarray(16, 16 + bytes.readInt32LE(12));
    if (body.readUInt32LE(0) === CONTAINER) {
      for (let at = 8; at < body.length;) at += take(body.subarray(at), calls);
    } else {
      const request = new BinaryReader(body).tgReadObject();
      if (request instanceof Api.Ping || request instanceof Api.PingDelayDisconnect) {
        send(new Api.Pong({ msgId: long(messageId), pingId: request.pingId }).getBytes(), 1n);
      } else if (!(request instanceof Api.MsgsAck)) calls.push(() => answer(messageId, request));
    }
    return 16 + body.length;
  }

  async function runInTurn(calls: (() => Promise<void>)[]): Promise<void> {
    // A call may depend on the one before it, but one that is held must not hold up the rest.
    for (const call of calls) {
      await Promise.race([call(), new Promise((resolve) => setTimeout(resolve))]);
    }
  }

  return (packet) => {
    const tag = packet.subarray(8, 24);
    const plain = theirs.cipher(tag).decryptIge(packet.subarray(24));
    assert.ok(theirs.tag(plain).equals(tag), "the message's key");
    sessionId = Buffer.from(plain.subarray(8, 16));
    const messageId = long(plain.readBigInt64LE(16));
    if (plain.readBigInt64LE(0) !== SALT) {
      const bad = { badMsgId: messageId, badMsgSeqno: plain.readInt32LE(24), errorCode: 48 };
      return send(new Api.BadServerSalt({ ...bad, newServerSalt: long(SALT) }).getBytes(), 1n);
    }
    if (!greeted) {
      greeted = true;
      const greeting = { firstMsgId: messageId, uniqueId: randomLong(), serverSalt: long(SALT) };
      send(new Api.NewSessionCreated(greeting).getBytes(), 3n);
    }
    const calls: (() => Promise<void>)[] = [];
    take(plain.subarray(16), calls);
    void runInTurn(calls);
  };
}

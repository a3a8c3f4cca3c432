// The server's side of https://core.telegram.org/mtproto/auth_key.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createPublicKey, randomBytes } from "node:crypto";
import { IGE } from "teleproto/crypto/IGE.js";
import { BinaryReader } from "teleproto/extensions/BinaryReader.js";
import { Api } from "teleproto/tl/index.js";
import { serializeBytes } from "teleproto/tl/runtime/helpers.js";
import {
  bigEndian,
  join,
  littleEndian,
  long,
  power,
  seconds,
  sha1,
  sha256,
  toBig,
  xor,
} from "./bytes.ts";

/** The group that Telegram uses, both for keys and for passwords. */
export const GENERATOR = 3n;
export const PRIME = BigInt(
  "0x" + "c71caeb9c6b1c9048e6c522f70f13f73980d40238e3e21c14934d037563d930f48198a0aa7c14058229493" +
    "d22530f4dbfa336f6e0ac925139543aed44cce7c3720fd51f69458705ac68cd4fe6b6b13abdc9746512969" +
    "328454f18faf8c595f642477fe96bb2a941d5bcd1d4ac8cc49880708fa9b378e3c4f3a9060bee67cf9a4a4" +
    "a695811051907e162753b56b0f6b410dba74d8a84b2a14b3144e0ef1284754fd17ed950d5965b4b9dd4658" +
    "2db1178d169c6bc465b0d6ff9ca3928fef5b9ae4e418fc15e83ebea0f87fa9ff5eed70050ded2849f47bf9" +
    "59d956850ce929851f0d8115f635b105ee2e4e15d04b2454bf6f4fadf034b10403119cd8e3b92fcc5b",
);

// Two well-known primes make an RSA key that costs nothing to generate and protects nothing.
const [P, Q] = [2n ** 1024n - 105n, 2n ** 1024n - 179n];
const MODULUS = bigEndian(P * Q, 256);
const EXPONENT = bigEndian(65537n, 3);
const PRIVATE_EXPONENT = inverse(toBig(EXPONENT), (P - 1n) * (Q - 1n));
const FINGERPRINT = long(
  sha1(serializeBytes(MODULUS), serializeBytes(EXPONENT)).readBigInt64LE(12),
);
const PUZZLE = [1_000_003n, 1_000_033n];

/** The server's public key, as the base64 of its PKCS #1 form. */
export const PUBLIC_KEY = createPublicKey({
  key: { kty: "RSA", n: MODULUS.toString("base64url"), e: EXPONENT.toString("base64url") },
  format: "jwk",
}).export({ type: "pkcs1", format: "der" }).toString("base64");

function inverse(value: bigint, modulus: bigint): bigint {
  let multiple = 1n;
  while (multiple % value !== 0n) multiple += modulus;
  return multiple / value;
}

function openInnerData(encrypted: Buffer): Api.PQInnerData | Api.PQInnerDataTempDc {
  const block = bigEndian(power(toBig(encrypted), PRIVATE_EXPONENT, P * Q), 256);
  const key = xor(block.subarray(0, 32), sha256(block.subarray(32)));
  const plain = new IGE(key, Buffer.alloc(32)).decryptIge(block.subarray(32));
  const data = plain.subarray(0, 192).reverse();
  assert.deepEqual(sha256(key, data), plain.subarray(192), "the inner data's hash");
  return new BinaryReader(data).tgReadObject();
}

/** One key exchange. Each `next` takes the client's message and gives the server's. */
export function* handshake(
  first: Api.ReqPqMulti,
  made: (key: Buffer, temporary: boolean) => void,
): Generator<{ getBytes(): Buffer }, { getBytes(): Buffer }, unknown> {
  const serverNonce = randomBytes(16);
  const signed = (bytes: Buffer) => long(BigInt.asIntN(128, toBig(Buffer.from(bytes).reverse())));
  const nonces = { nonce: first.nonce, serverNonce: signed(serverNonce) };

  const second = yield new Api.ResPQ({
    ...nonces,
    pq: bigEndian(PUZZLE[0] * PUZZLE[1], 8),
    serverPublicKeyFingerprints: [FINGERPRINT],
  });
  assert.ok(second instanceof Api.ReqDHParams);
  // With primes this small, the client's random search gives 1 and the product once in a thousand.
  assert.equal(toBig(second.p) * toBig(second.q), PUZZLE[0] * PUZZLE[1]);
  const inner = openInnerData(second.encryptedData);
  const newNonce = littleEndian(inner.newNonce, 32);
  const material = join(
    sha1(newNonce, serverNonce),
    sha1(serverNonce, newNonce),
    sha1(newNonce, newNonce),
    newNonce.subarray(0, 4),
  );
  const cipher = new IGE(material.subarray(0, 32), material.subarray(32));
  const secret = toBig(randomBytes(32));
  const offer = new Api.ServerDHInnerData({
    ...nonces,
    g: Number(GENERATOR),
    dhPrime: bigEndian(PRIME, 256),
    gA: bigEndian(power(GENERATOR, secret, PRIME), 256),
    serverTime: seconds(),
  }).getBytes();

  const third = yield new Api.ServerDHParamsOk({
    ...nonces,
    encryptedAnswer: cipher.encryptIge(join(sha1(offer), offer)),
  });
  assert.ok(third instanceof Api.SetClientDHParams);
  const reply: Api.ClientDHInnerData = new BinaryReader(
    cipher.decryptIge(third.encryptedData).subarray(20),
  ).tgReadObject();
  const key = bigEndian(power(toBig(reply.gB), secret, PRIME), 256);
  made(key, inner instanceof Api.PQInnerDataTempDc);
  const proof = sha1(newNonce, Buffer.of(1), sha1(key).subarray(0, 8)).subarray(4);
  return new Api.DhGenOk({ ...nonces, newNonceHash1: signed(proof) });
}

import { Buffer } from "node:buffer";
import { createHash, randomBytes } from "node:crypto";
import { returnBigInt } from "teleproto/Helpers.js";

export type Long = ReturnType<typeof returnBigInt>;

export const long = (value: string | number | bigint): Long => returnBigInt(String(value));
export const randomLong = (): Long => long(randomBytes(8).readBigInt64LE());
export const seconds = (ms = Date.now()): number => Math.floor(ms / 1000);

export const join = (...parts: Uint8Array[]): Buffer => Buffer.concat(parts);
export const sha1 = (...parts: Uint8Array[]): Buffer => digest("sha1", parts);
export const sha256 = (...parts: Uint8Array[]): Buffer => digest("sha256", parts);
export const xor = (a: Buffer, b: Buffer): Buffer => Buffer.from(a.map((byte, i) => byte ^ b[i]));

function digest(algorithm: string, parts: Uint8Array[]): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash(algorithm)).digest();
}

export function int32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value >>> 0);
  return bytes;
}

export const toBig = (bytes: Buffer): bigint => BigInt(`0x${bytes.toString("hex")}`);

export function bigEndian(value: bigint, length: number): Buffer {
  const digits = BigInt.asUintN(length * 8, value).toString(16);
  return Buffer.from(digits.padStart(length * 2, "0"), "hex");
}

export function littleEndian(value: bigint | Long, length = 8): Buffer {
  return bigEndian(BigInt(String(value)), length).reverse();
}

export function power(base: bigint, exponent: bigint, modulus: bigint): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) {
    result = result * result % modulus;
    if (bit === "1") result = result * base % modulus;
  }
  return result;
}

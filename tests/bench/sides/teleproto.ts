/** Bare teleproto's `sendFile`, on its fastest transport. */
import { Buffer } from "node:buffer";
import { createHash, createPublicKey } from "node:crypto";
import { TelegramClient } from "teleproto/client/TelegramClient.js";
import { _serverKeys } from "teleproto/crypto/RSA.js";
import { Logger, LogLevel } from "teleproto/extensions/Logger.js";
import { returnBigInt } from "teleproto/Helpers.js";
import { ConnectionTCPAbridged } from "teleproto/network/connection/TCPAbridged.js";
import { StringSession } from "teleproto/sessions/index.js";
import { serializeBytes } from "teleproto/tl/runtime/helpers.js";
import { serveRounds } from "./rounds.ts";

const env = Deno.env.toObject();
const key = Buffer.from(env.TELEGRAM_SERVER_KEY, "base64");
const jwk = createPublicKey({ key, format: "der", type: "pkcs1" }).export({ format: "jwk" });
const [n, e] = [jwk.n!, jwk.e!].map((number) => Buffer.from(number, "base64url"));
const fingerprint = createHash("sha1").update(serializeBytes(n)).update(serializeBytes(e)).digest();
_serverKeys.set(String(fingerprint.readBigInt64LE(12)), {
  n: returnBigInt(BigInt(`0x${n.toString("hex")}`)),
  e: e.readUIntBE(0, e.length),
});

const session = new StringSession(env.TELEGRAM_SESSION);
const client = new TelegramClient(session, Number(env.TELEGRAM_ID), env.TELEGRAM_HASH, {
  connection: ConnectionTCPAbridged,
  baseLogger: new Logger(LogLevel.NONE),
});
await client.connect();

await serveRounds(async ({ path, workers }: { path: string; workers: number }) => {
  const began = performance.now();
  await client.sendFile("me", { file: path, workers });
  return performance.now() - began;
});

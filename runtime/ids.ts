import { createHash } from "node:crypto";

/** What a message's id and its correlation id must be. AMQP's properties hold 255 bytes. */
export const ID_PATTERN = /^[!-~]{1,255}$/;

export function isId(value: unknown): value is string {
  return typeof value === "string" && ID_PATTERN.test(value);
}

/** A random id of 32 hex digits. */
export function newId(): string {
  return crypto.randomUUID().replaceAll("-", "");
}

/** An id of 32 hex digits that is the same whenever its parts are. */
export function deriveId(...parts: readonly (string | number)[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 32);
}

import { createHash } from "node:crypto";

/** A random id of 32 hex digits. */
export function newId(): string {
  return crypto.randomUUID().replaceAll("-", "");
}

/** An id of 32 hex digits that is the same whenever its parts are. */
export function deriveId(...parts: readonly (string | number)[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 32);
}

import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

export const MB = 1_000_000;

export function digestOf(path: string) {
  return createHash("sha256").update(readFileSync(path)).digest("hex");
}

/** The size of all files under a folder. */
export function bytesIn(folder: string) {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((name) => statSync(join(folder, name)))
    .reduce((sum, entry) => sum + (entry.isFile() ? entry.size : 0), 0);
}

import { dirname } from "node:path";
import { decodeText } from "../../infra/text.ts";
import { Fatal } from "../../runtime/mod.ts";
import { randomSecret } from "./access.ts";

/**
 * The token in this file, which is made first if need be. The file holds the token alone, so that
 * `cat` and Prometheus can read it.
 */
export async function keptToken(path: string): Promise<string> {
  await Deno.mkdir(dirname(path), { recursive: true, mode: 0o700 });
  using file = await Deno.open(path, { read: true, write: true, create: true, mode: 0o600 });
  // Replicas that start together must agree on one token.
  await file.lock(true);
  const { size, mode } = await file.stat();
  // A copy from a backup may have lost its mode.
  if (Deno.build.os !== "windows" && (mode ?? 0) & 0o077) await Deno.chmod(path, 0o600);
  const bytes = new Uint8Array(size);
  await file.read(bytes);
  const kept = decodeText(bytes).trim();
  if (/[^ -~]/.test(kept)) {
    throw new Fatal(`${path} must hold one line of ASCII. Delete it to have a new token made.`);
  }
  if (kept) return kept;
  const token = randomSecret();
  await file.truncate();
  await file.seek(0, Deno.SeekMode.Start);
  await file.write(new TextEncoder().encode(`${token}\n`));
  return token;
}

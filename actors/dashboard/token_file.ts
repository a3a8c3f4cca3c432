import { dirname } from "node:path";
import { randomSecret } from "./access.ts";

/**
 * The token in this file, which is made first if need be. The file holds the token alone, so that
 * `cat` and Prometheus can read it.
 */
export async function keptToken(path: string): Promise<string> {
  await Deno.mkdir(dirname(path), { recursive: true, mode: 0o700 });
  using file = await Deno.open(path, { read: true, append: true, create: true, mode: 0o600 });
  // Replicas that start together must agree on one token.
  await file.lock(true);
  const { size, mode } = await file.stat();
  // A copy from a backup may have lost its mode.
  if (Deno.build.os !== "windows" && (mode ?? 0) & 0o077) await Deno.chmod(path, 0o600);
  const bytes = new Uint8Array(size);
  await file.read(bytes);
  const kept = new TextDecoder().decode(bytes).trim();
  if (kept) return kept;
  const token = randomSecret();
  await file.write(new TextEncoder().encode(`${token}\n`));
  return token;
}

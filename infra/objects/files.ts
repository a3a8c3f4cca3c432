import { createHash } from "node:crypto";
import { mkdir, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";

/** A file's length and SHA-256, read through one small buffer. */
export async function measure(
  path: string,
  signal?: AbortSignal,
): Promise<{ size: number; digest: string }> {
  using file = await Deno.open(path);
  const hash = createHash("sha256");
  const buffer = new Uint8Array(1 << 20);
  let size = 0;
  for (let count; (count = await file.read(buffer)) !== null; size += count) {
    signal?.throwIfAborted();
    hash.update(buffer.subarray(0, count));
  }
  return { size, digest: hash.digest("hex") };
}

/**
 * Has `write` make a file beside `path`, and then moves it there, so that `path` is never seen half
 * written. If `write` returns nothing, `path` is left as it was.
 */
export async function writeWhole<T>(
  path: string,
  write: (draft: string) => Promise<T | undefined>,
): Promise<T | undefined> {
  await mkdir(dirname(path), { recursive: true });
  const draft = join(dirname(path), `.${crypto.randomUUID()}.part`);
  try {
    const result = await write(draft);
    if (result !== undefined) await rename(draft, path);
    return result;
  } finally {
    // Also after a success: renaming does nothing when both names are links to one file.
    await rm(draft, { force: true });
  }
}

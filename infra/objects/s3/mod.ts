import { createHash } from "node:crypto";
import { createWriteStream } from "node:fs";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { logger } from "../../../runtime/mod.ts";
import type { ObjectStore, StoredObject } from "../contract.ts";
import { measure, writeWhole } from "../files.ts";
import { checkKey } from "../keys.ts";
import { Bucket } from "./bucket.ts";
import { explain, type S3Options, statusOf } from "./client.ts";
import { fromHeaders, type Label, labelFor, NewerFormat, toHeaders } from "./label.ts";
import { sizeKeeper, USED } from "./limit.ts";
import { presign } from "./link.ts";

const log = logger("objects.s3");

/** Keeps objects in a bucket. It connects on first use, so the server may start later. */
export function s3Objects(options: S3Options): ObjectStore {
  const bucket = new Bucket(options);
  const keepSize = options.limit ? sizeKeeper(bucket, options.limit, evict) : undefined;
  let ensured = false;

  async function labelOf(key: string): Promise<Label | undefined> {
    return fromHeaders(key, (await bucket.head(key))?.Metadata);
  }

  /** Reads the object by `fetch`, and again if it was replaced before its sidecar was read. */
  async function read(
    key: string,
    fetch: () => Promise<{ label?: Label; size: number }>,
  ): Promise<StoredObject | undefined> {
    for (let missed: string | undefined;;) {
      const { label, size } = await fetch();
      if (!label || ("sidecar" in label && label.sidecar === missed)) return undefined;
      const json = "json" in label
        ? label.json
        : await (await bucket.get(missed = label.sidecar))?.Body?.transformToString();
      if (json === undefined) continue;
      if (keepSize) await bucket.putText(USED + key, "").catch(untidy);
      return { key, size, digest: label.digest, metadata: JSON.parse(json) };
    }
  }

  async function remove(key: string): Promise<void> {
    const label = await labelOf(key);
    if (!label) return;
    await bucket.delete(key);
    await Promise.all([bucket.delete(USED + key), dropSidecar(label)]);
  }

  async function evict(key: string): Promise<void> {
    await remove(key).catch((error) => {
      if (!(error instanceof NewerFormat)) throw error;
    });
  }

  async function dropSidecar(label?: Label): Promise<void> {
    if (label && "sidecar" in label) await bucket.delete(label.sidecar).catch(untidy);
  }

  async function put(
    ...[key, path, { contentType, metadata = {}, signal }]: Parameters<ObjectStore["put"]>
  ): Promise<StoredObject> {
    const [{ size, digest }, replaced] = await Promise.all([measure(path, signal), labelOf(key)]);
    if (!ensured) await bucket.ensure();
    ensured = true;
    const json = JSON.stringify(metadata);
    const label = labelFor(key, digest, json);
    if ("sidecar" in label) await bucket.putText(label.sidecar, json);
    const input = { Key: key, ContentType: contentType, Metadata: toHeaders(label) };
    await bucket.putFile(input, { path, size }, signal);
    await dropSidecar(replaced);
    await keepSize?.({ key, size }).catch(untidy);
    return { key, size, digest, metadata };
  }

  async function explained<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    try {
      return await work();
    } catch (error) {
      signal?.throwIfAborted();
      // The bucket may have been removed, or the server emptied.
      if (statusOf(error) === 404) ensured = false;
      throw isLocal(error) ? error : explain(error, options);
    }
  }

  function on<T>(key: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    return Promise.try(checkKey, key).then(() => explained(work, signal));
  }

  return {
    head: (key) =>
      on(key, () =>
        read(key, async () => {
          const found = await bucket.head(key);
          return { label: fromHeaders(key, found?.Metadata), size: found?.ContentLength ?? 0 };
        })),
    get: (key, path, { signal } = {}) =>
      on(
        key,
        () => writeWhole(path, (draft) => read(key, () => download(bucket, key, draft, signal))),
        signal,
      ),
    put: (key, path, how) => on(key, () => put(key, path, how), how.signal),
    delete: (key) => on(key, () => remove(key)),
    link: (key, how) => on(key, () => presign(options, key, how)),
    ping: () => explained(() => bucket.ensure()),
    [Symbol.asyncDispose]: () => Promise.resolve(bucket.close()),
  };
}

async function download(
  bucket: Bucket,
  key: string,
  path: string,
  signal?: AbortSignal,
): Promise<{ label?: Label; size: number }> {
  const found = await bucket.get(key, signal);
  if (!found) return { size: 0 };
  const body = found.Body as Readable;
  try {
    const label = fromHeaders(key, found.Metadata);
    if (!label) return { size: 0 };
    const hash = createHash("sha256");
    const file = createWriteStream(path, { highWaterMark: 1 << 20 });
    await pipeline(body.on("data", (chunk) => hash.update(chunk)), file, { signal });
    if (hash.digest("hex") === label.digest) return { label, size: file.bytesWritten };
    throw new Error(`the bytes of ${key} do not match their digest`);
  } finally {
    body.destroy();
  }
}

/** A fault of this machine's disk, which callers tell by its code. */
function isLocal(error: unknown): boolean {
  return /^E(NOSPC|DQUOT|NOENT|ROFS|ISDIR)$/.test(String((error as { code?: unknown })?.code));
}

/** Housekeeping never fails the request that it follows. */
function untidy(error: unknown): void {
  log.warn("Could not tidy the bucket", { error });
}

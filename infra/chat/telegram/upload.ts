// Moving a file's bytes to Telegram, a few parts at a time.
import { Buffer } from "node:buffer";
import { type FileHandle, open } from "node:fs/promises";
import { generateRandomLong } from "teleproto/Helpers.js";
import { Api } from "teleproto/tl/index.js";
import { backoffDelay, messageOf } from "../../../runtime/internal.ts";
import { sleep } from "../../../runtime/mod.ts";
import { ChatError, type ChatSession, type LocalFile } from "../contract.ts";
import { free, type Part } from "./bulk.ts";
import { handleOf } from "./handles.ts";
import type { Link } from "./link.ts";
import { inputPeer } from "./peers.ts";

export const PART_BYTES = 512 * 1024;
const LARGEST_SMALL_FILE = 10 * 2 ** 20;
/** Half of what the connections take at once, so that another file never waits for this one. */
const WORKERS = 8;
const TRIES = 8;
const BACKOFF = { minMs: 100, maxMs: 5000 };
/** Telegram throttles uploads with short waits, which are not worth starting again for. */
const SHORT_WAIT_MS = 30_000;

type Options = Parameters<ChatSession["upload"]>[2];

export function uploader(link: Link, account: string, maxFileBytes: number): ChatSession["upload"] {
  let floodEnds = 0;
  let turn: Promise<unknown> = Promise.resolve();

  async function save(part: Part, signal: AbortSignal): Promise<void> {
    for (let failures = 0;;) {
      const wait = floodEnds - Date.now();
      if (wait > SHORT_WAIT_MS) {
        throw new ChatError("wait", "Telegram takes no uploads for now.", { retryAfterMs: wait });
      }
      if (wait > 0) await sleep(wait, { signal });
      // Encrypting a part blocks. With one in each turn of the event loop, other work gets between.
      // It takes a timer: Deno reads no socket between immediates that follow each other.
      await (turn = turn.then(() => sleep(0)));
      try {
        if (await link.savePart(part, signal)) return;
        throw new ChatError("offline", "Telegram did not keep a part of the file.");
      } catch (error) {
        const { fault, retryAfterMs } = error as ChatError;
        if (retryAfterMs) floodEnds = Math.max(floodEnds, Date.now() + retryAfterMs);
        else if (fault !== "offline" || ++failures === TRIES || link.closed.aborted) throw error;
        else await sleep(backoffDelay(BACKOFF, failures), { signal });
      }
    }
  }

  async function transfer(
    path: string,
    name: string,
    options: Options,
  ): Promise<Api.TypeInputFile> {
    await using file = await open(path);
    const { size } = await file.stat();
    if (size === 0 || size > maxFileBytes) {
      throw new ChatError("other", `Telegram takes 1 to ${maxFileBytes} bytes, and not ${size}.`);
    }
    const [id, parts] = [generateRandomLong(), Math.ceil(size / PART_BYTES)];
    const big = size > LARGEST_SMALL_FILE;
    const failed = new AbortController();
    const signal = AbortSignal.any([options.signal, failed.signal]);
    let [next, done] = [0, 0];

    async function work(): Promise<void> {
      while (next < parts) {
        signal.throwIfAborted();
        const filePart = next++;
        const bytes = await readPart(file, filePart * PART_BYTES, size);
        const fields = { fileId: id, filePart, bytes };
        await save(
          big
            ? new Api.upload.SaveBigFilePart({ ...fields, fileTotalParts: parts })
            : new Api.upload.SaveFilePart(fields),
          signal,
        );
        done += bytes.length;
        free(bytes);
        options.onProgress?.(done);
      }
    }

    await Promise.all(Array.from({ length: WORKERS }, () => work().catch((e) => failed.abort(e))));
    signal.throwIfAborted();
    return big
      ? new Api.InputFileBig({ id, parts, name })
      : new Api.InputFile({ id, parts, name, md5Checksum: "" });
  }

  return async (to, local, options) => {
    const { signal } = options;
    try {
      const [file, thumb] = await Promise.all([
        transfer(local.path, local.name, options),
        // The file is worth sending without its thumbnail.
        local.thumbnailPath
          ? transfer(local.thumbnailPath, "thumbnail.jpg", { signal }).catch(() => undefined)
          : undefined,
      ]);
      // Parts expire, and an album takes only finished documents.
      const media = new Api.InputMediaUploadedDocument({ file, thumb, ...describe(local) });
      const peer = inputPeer(to, account);
      const handle = handleOf(await link.call(new Api.messages.UploadMedia({ peer, media })));
      if (handle) return handle;
      throw new ChatError("other", "Telegram made no document of the file.");
    } catch (cause) {
      signal.throwIfAborted();
      if (cause instanceof ChatError) throw cause;
      throw new ChatError("other", `The file cannot be read: ${messageOf(cause)}`, { cause });
    }
  };
}

async function readPart(file: FileHandle, start: number, size: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(Math.min(PART_BYTES, size - start));
  for (let filled = 0; filled < bytes.length;) {
    const { bytesRead } = await file.read(bytes, filled, bytes.length - filled, start + filled);
    if (bytesRead === 0) throw new Error("It became shorter during the upload.");
    filled += bytesRead;
  }
  return bytes;
}

function describe({ kind, name, duration, width = 0, height = 0, title, performer }: LocalFile) {
  const named = new Api.DocumentAttributeFilename({ fileName: name });
  if (kind === "audio") {
    const audio = new Api.DocumentAttributeAudio({
      duration: Math.round(duration),
      title,
      performer,
    });
    return { mimeType: "audio/mpeg", attributes: [audio, named] };
  }
  const video = new Api.DocumentAttributeVideo({
    duration,
    w: Math.round(width),
    h: Math.round(height),
    supportsStreaming: true,
  });
  // Without `nosoundVideo`, a video that has no sound is shown as a GIF.
  return { mimeType: "video/mp4", attributes: [video, named], nosoundVideo: true };
}

import { randomUUID } from "node:crypto";
import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import type { Playable } from "../../infra/media/converter.ts";
import { DownloadError } from "../../infra/media/downloader.ts";
import type { ObjectStore, StoredObject } from "../../infra/objects/contract.ts";
import { deriveId } from "../../runtime/internal.ts";
import { type ReadyFile, Stored } from "../messages/downloads.ts";

const FORMAT = 1;

/** What all files of one bundle have in common. */
const Origin = z.object({
  source: z.string(),
  normalised: z.string(),
  /** When the download began that these bytes come from, however they were derived from it. */
  fetched_at: z.number(),
  /** Whether the site has no picture for it, so that a request for the video gets this too. */
  audio_only: z.boolean().optional(),
});
export type Origin = z.infer<typeof Origin>;

const Metadata = Origin.extend({
  format: z.literal(FORMAT),
  /** How many files the bundle has. */
  count: z.int().min(1),
  title: z.string(),
  performer: z.string().optional(),
  duration: z.number(),
  size: z.int(),
  width: z.int().optional(),
  height: z.int().optional(),
  thumbnail: Stored.optional(),
});

/** One file, an album's videos or a large file's parts. */
export interface Bundle {
  origin: Origin;
  files: ReadyFile[];
}

export type NewFile = Playable & { title: string; performer?: string };

/** Finished files in the object store. It is their only index, so it needs no shared state. */
export interface Shelf {
  /** A bundle that has lost any of its files is not found. */
  find(key: string): Promise<Bundle | undefined>;
  keep(key: string, origin: Origin, files: NewFile[], signal: AbortSignal): Promise<void>;
  /** Whatever was fetched from this link before the time returned is stale. */
  staleBefore(normalised: string): Promise<number>;
  markStale(normalised: string, before: number): Promise<void>;
}

export function shelf(objects: ObjectStore, scratchDir: string): Shelf {
  async function read(key: string): Promise<[z.infer<typeof Metadata>, ReadyFile] | undefined> {
    // Looking at the thumbnail too keeps it as recently used as its file.
    const [object, picture] = await Promise.all([
      objects.head(key),
      objects.head(thumbnailKey(key)),
    ]);
    const metadata = Metadata.safeParse(metadataOf(object)).data;
    if (!object || !metadata) return;
    const { title, performer, source, duration, width, height } = metadata;
    const thumbnail = picture?.digest === metadata.thumbnail?.digest
      ? metadata.thumbnail
      : undefined;
    const details = { title, performer, source, duration, width, height, thumbnail };
    return [metadata, { ...stored(object), ...details }];
  }

  async function write(key: string, file: NewFile, shared: object, signal: AbortSignal) {
    const { path, thumbnailPath, title, performer, duration, size, width, height } = file;
    const thumbnail = thumbnailPath === undefined ? undefined : stored(
      await objects.put(thumbnailKey(key), thumbnailPath, { contentType: "image/jpeg", signal }),
    );
    await objects.put(key, path, {
      contentType: key.endsWith(".mp3") ? "audio/mpeg" : "video/mp4",
      metadata: { ...shared, title, performer, duration, size, width, height, thumbnail },
      signal,
    });
  }

  return {
    async find(key) {
      const first = await read(key);
      if (!first) return;
      const [{ count, fetched_at }] = first;
      const rest = await Promise.all(
        Array.from({ length: count - 1 }, (_, index) => read(memberKey(key, index + 1))),
      );
      if (rest.some((member) => member?.[0].fetched_at !== fetched_at)) return;
      return { origin: Origin.parse(first[0]), files: [first, ...rest].map((found) => found![1]) };
    },
    async keep(key, origin, files, signal) {
      const shared = { format: FORMAT, ...origin, count: files.length };
      // The first file announces the others, so it goes in last.
      for (const [index, file] of [...files.entries()].reverse()) {
        await write(memberKey(key, index), file, shared, signal);
      }
    },
    async staleBefore(normalised) {
      const before = metadataOf(await objects.head(markKey(normalised)))?.before;
      return typeof before === "number" ? before : 0;
    },
    async markStale(normalised, before) {
      const metadata = { format: FORMAT, before };
      const path = join(scratchDir, `mark-${randomUUID()}`);
      await mkdir(scratchDir, { recursive: true });
      try {
        await writeFile(path, JSON.stringify(metadata));
        await objects.put(markKey(normalised), path, { contentType: "application/json", metadata });
      } finally {
        await rm(path, { force: true });
      }
    },
  };
}

/** The key of what is made from files. It names their bytes, so it never outlives a replacement. */
export function variantKey(files: ReadyFile[], name: string): string {
  const bytes = deriveId(...files.map(({ digest }) => digest));
  return suffixed(files[0].key, `${name}-${bytes.slice(0, 16)}`);
}

function metadataOf(object: StoredObject | undefined): StoredObject["metadata"] | undefined {
  const metadata = object?.metadata;
  if (typeof metadata?.format === "number" && metadata.format > FORMAT) {
    throw new DownloadError(
      "newer-format",
      "A newer Galleon stored that file, so the owner must upgrade this one to send it.",
    );
  }
  return metadata;
}

function stored({ key, digest, size }: StoredObject): z.infer<typeof Stored> {
  return { key, digest, size };
}

function suffixed(key: string, suffix: string): string {
  return key.replace(/(?=\.\w+$)/, `-${suffix}`);
}

function memberKey(key: string, index: number): string {
  return index === 0 ? key : suffixed(key, String(index + 1));
}

function thumbnailKey(key: string): string {
  return `thumbnail/${deriveId(key)}.jpg`;
}

function markKey(normalised: string): string {
  return `fresh/${deriveId(normalised)}.json`;
}

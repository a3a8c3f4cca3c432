// Uploads. Parts are hashed as they fall into order, so a file is never held in memory.
import type { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { Api } from "teleproto/tl/index.js";
import { randomLong } from "./bytes.ts";
import type { StoredFile } from "./model.ts";
import { type Method, method, must } from "./rpc.ts";
import { fileHash, fileReference } from "./shapes.ts";
import type { World } from "./world.ts";

const LARGEST_PART = 512 * 1024;
const LARGEST_SMALL_FILE = 10 * 2 ** 20;
const LARGEST_THUMBNAIL = 200_000;

class Upload {
  readonly hash = createHash("sha256");
  readonly early = new Map<number, Buffer>();
  readonly sizes: number[] = [];
  size = 0;

  constructor(readonly big: boolean, public path: string | undefined, readonly keepBytes: number) {}

  add(index: number, bytes: Buffer): void {
    if (index >= this.sizes.length) this.early.set(index, bytes);
    for (let part; (part = this.early.get(this.sizes.length));) {
      this.early.delete(this.sizes.length);
      this.sizes.push(part.length);
      this.size += part.length;
      this.hash.update(part);
      if (!this.path) continue;
      if (this.size <= this.keepBytes) appendFileSync(this.path, part);
      else {
        rmSync(this.path, { force: true });
        this.path = undefined;
      }
    }
  }
}

export interface Uploads {
  methods: Method[];
  /** The file that a client offers: a new upload, or a document that it has a reference to. */
  fileOf(media: Api.TypeInputMedia, referenceError?: string): StoredFile;
}

export function uploads(world: World, folder: string): Uploads {
  const { keepBytes = 64 * 2 ** 20, premium } = world.options;
  const maxParts = world.maxParts[premium ? "premium" : "default"];
  const open = new Map<string, Upload>();
  const fits = (size: number) => size % 1024 === 0 && LARGEST_PART % size === 0;

  function save(request: Api.upload.SaveFilePart | Api.upload.SaveBigFilePart): boolean {
    const { fileId, filePart, bytes } = request;
    const big = request instanceof Api.upload.SaveBigFilePart;
    must(bytes.length > 0, "FILE_PART_EMPTY");
    must(bytes.length <= LARGEST_PART, "FILE_PART_TOO_BIG");
    if (big) {
      must(request.fileTotalParts <= maxParts, "FILE_PARTS_INVALID");
      must(filePart === request.fileTotalParts - 1 || fits(bytes.length), "FILE_PART_SIZE_INVALID");
    }
    must(
      filePart >= 0 && filePart < (big ? request.fileTotalParts : maxParts),
      "FILE_PART_INVALID",
    );
    const id = String(fileId);
    if (!open.has(id)) open.set(id, new Upload(big, join(folder, `file${id}`), keepBytes));
    open.get(id)!.add(filePart, bytes);
    world.stats.uploadedBytes += bytes.length;
    return true;
  }

  function finish(file: Api.TypeInputFile) {
    must(file instanceof Api.InputFile || file instanceof Api.InputFileBig, "MEDIA_INVALID");
    const upload = open.get(String(file.id));
    const have = upload?.sizes.length ?? 0;
    must(upload && have >= file.parts, `FILE_PART_${have}_MISSING`);
    const { sizes, size, big, path } = upload;
    must(have === file.parts && big === file instanceof Api.InputFileBig, "FILE_PARTS_INVALID");
    must(big || size <= LARGEST_SMALL_FILE, "FILE_PARTS_INVALID");
    must(have === 1 || fits(sizes[0]), "FILE_PART_SIZE_INVALID");
    const even = sizes.every((part, i) => i === have - 1 ? part <= sizes[0] : part === sizes[0]);
    must(even, "FILE_PART_SIZE_CHANGED");
    return { size, path, sha256: upload.hash.copy().digest("hex") };
  }

  function store(media: Api.InputMediaUploadedDocument): StoredFile {
    const { attributes, mimeType } = media;
    const video = attributes.find((it) => it instanceof Api.DocumentAttributeVideo);
    const audio = attributes.find((it) => it instanceof Api.DocumentAttributeAudio);
    const thumbnail = media.thumb ? finish(media.thumb) : undefined;
    const file: StoredFile = {
      ...finish(media.file),
      id: String(randomLong()),
      name: attributes.find((it) => it instanceof Api.DocumentAttributeFilename)?.fileName,
      video: video && {
        width: video.w,
        height: video.h,
        duration: video.duration,
        streaming: video.supportsStreaming === true,
      },
      audio: audio && {
        duration: audio.duration,
        title: audio.title ?? undefined,
        performer: audio.performer ?? undefined,
      },
      neverGif: media.nosoundVideo === true,
      // Telegram drops a thumbnail that is too large, and says nothing.
      thumbnail: thumbnail && thumbnail.size <= LARGEST_THUMBNAIL ? thumbnail : undefined,
      mimeType,
      attributes,
    };
    world.files.set(file.id, file);
    world.stats.uploads++;
    return file;
  }

  return {
    methods: [method(Api.upload.SaveFilePart, save), method(Api.upload.SaveBigFilePart, save)],
    fileOf(media, referenceError = "FILE_REFERENCE_EXPIRED") {
      if (media instanceof Api.InputMediaUploadedDocument) return store(media);
      must(media instanceof Api.InputMediaDocument, "MEDIA_INVALID");
      must(media.id instanceof Api.InputDocument, "MEDIA_EMPTY");
      const file = world.files.get(String(media.id.id));
      must(file && fileHash(file).equals(media.id.accessHash), "MEDIA_EMPTY");
      must(fileReference(world).equals(media.id.fileReference), referenceError);
      return file;
    },
  };
}

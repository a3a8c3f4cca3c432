import * as sdk from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import { Buffer } from "node:buffer";
import { createReadStream } from "node:fs";
import { absent, correlate, s3Client, type S3Options } from "./client.ts";

const PART_SIZE = 8 << 20;
const MOST_PARTS = 10_000;

/** The requests that the store makes, on one bucket. What is not there is `undefined`. */
export class Bucket {
  readonly #client: sdk.S3Client;
  readonly #name: string;

  constructor(options: S3Options) {
    this.#client = correlate(s3Client(options));
    this.#name = options.bucket;
  }

  /** Creates it if it is missing. */
  async ensure(): Promise<void> {
    const Bucket = this.#name;
    if (await this.#client.send(new sdk.HeadBucketCommand({ Bucket })).catch(absent)) return;
    try {
      await this.#client.send(new sdk.CreateBucketCommand({ Bucket }));
    } catch (error) {
      // Another process may have been quicker.
      if (await this.#client.send(new sdk.HeadBucketCommand({ Bucket })).catch(absent)) return;
      throw error;
    }
    // The parts of a killed process's upload are invisible, and would be kept for ever.
    const rule: sdk.LifecycleRule = {
      ID: "abandoned-uploads",
      Status: "Enabled",
      Filter: { Prefix: "" },
      AbortIncompleteMultipartUpload: { DaysAfterInitiation: 1 },
    };
    const input = { Bucket, LifecycleConfiguration: { Rules: [rule] } };
    await this.#client.send(new sdk.PutBucketLifecycleConfigurationCommand(input))
      .catch(() => {/* not every server has such rules */});
  }

  head(Key: string): Promise<sdk.HeadObjectCommandOutput | undefined> {
    return this.#client.send(new sdk.HeadObjectCommand({ Bucket: this.#name, Key })).catch(absent);
  }

  get(Key: string, abortSignal?: AbortSignal): Promise<sdk.GetObjectCommandOutput | undefined> {
    const command = new sdk.GetObjectCommand({ Bucket: this.#name, Key });
    return this.#client.send(command, { abortSignal }).catch(absent);
  }

  async putText(Key: string, Body: string): Promise<void> {
    // Without a length, the SDK takes an empty body for a stream, and prints a warning.
    const input = { Bucket: this.#name, Key, Body, ContentLength: Buffer.byteLength(Body) };
    await this.#client.send(new sdk.PutObjectCommand(input));
  }

  /** In parts if it is large, with a few of them in memory at a time. */
  async putFile(
    input: { Key: string; ContentType: string; Metadata: Record<string, string> },
    { path, size }: { path: string; size: number },
    signal?: AbortSignal,
  ): Promise<void> {
    signal?.throwIfAborted();
    const Body = createReadStream(path, { highWaterMark: 1 << 20 });
    const upload = new Upload({
      client: this.#client,
      params: { ...input, Bucket: this.#name, Body },
      partSize: Math.max(PART_SIZE, Math.ceil(size / MOST_PARTS)),
      queueSize: 3,
    });
    const abort = (): void => void upload.abort();
    signal?.addEventListener("abort", abort);
    try {
      await upload.done();
    } finally {
      signal?.removeEventListener("abort", abort);
      Body.destroy();
    }
  }

  async delete(Key: string): Promise<void> {
    await this.#client.send(new sdk.DeleteObjectCommand({ Bucket: this.#name, Key })).catch(absent);
  }

  async *list(): AsyncGenerator<{ key: string; size: number; at: number }> {
    const pages = sdk.paginateListObjectsV2({ client: this.#client }, { Bucket: this.#name });
    for await (const { Contents = [] } of pages) {
      for (const { Key = "", Size = 0, LastModified } of Contents) {
        yield { key: Key, size: Size, at: Number(LastModified) };
      }
    }
  }

  close(): void {
    this.#client.destroy();
  }
}

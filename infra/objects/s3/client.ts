import { S3Client, S3ServiceException } from "@aws-sdk/client-s3";
import { messageOf } from "../../../runtime/internal.ts";
import { correlationId } from "../../../runtime/mod.ts";

export interface S3Options {
  /** With its scheme. */
  endpoint: string;
  /** For presigned links, where people reach the server by another address. */
  publicEndpoint?: string;
  bucket: string;
  accessKey: string;
  secretKey: string;
  region?: string;
  pathStyle?: boolean;
  /** In bytes. 0 means none. */
  limit?: number;
}

/** Everything is given, so the SDK never looks for credentials or a region by itself. */
export function s3Client(options: S3Options): S3Client {
  return new S3Client({
    endpoint: options.endpoint,
    region: options.region ?? "us-east-1",
    forcePathStyle: options.pathStyle ?? true,
    credentials: { accessKeyId: options.accessKey, secretAccessKey: options.secretKey },
    defaultsMode: "standard",
    // Several S3 servers refuse the SDK's newer checksums. Downloads are checked by their digest.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    expectContinueHeader: false,
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 60_000 },
  });
}

/** Makes each request carry the correlation id, for the server's own logs. */
export function correlate(client: S3Client): S3Client {
  client.middlewareStack.add((next) => (args) => {
    const id = correlationId();
    const { headers } = args.request as { headers: Record<string, string> };
    if (id) headers["x-correlation-id"] = encodeURIComponent(id.toWellFormed());
    return next(args);
  }, { step: "build" });
  return client;
}

export function statusOf(error: unknown): number | undefined {
  return error instanceof S3ServiceException ? error.$metadata.httpStatusCode : undefined;
}

/** For `catch`: turns "not found" into `undefined`. */
export function absent(error: unknown): undefined {
  if (statusOf(error) !== 404) throw error;
}

/** The SDK's own message is often "UnknownError", since an answer to HEAD has no body. */
export function explain(error: unknown, { endpoint, bucket }: S3Options): Error {
  const status = statusOf(error);
  const hint = status === 403
    ? " Check the keys, their rights on the bucket, and this machine's clock."
    : status === 301 || status === 400
    ? " Check the endpoint's scheme, and the region."
    : "";
  const said = messageOf(error).replace(/^Unknown(Error)?$|\.$/, "");
  const cause = [status && `it answered ${status}`, said].filter(Boolean).join(", ");
  return new Error(`S3 at ${endpoint}, bucket ${bucket}: ${cause}.${hint}`, { cause: error });
}

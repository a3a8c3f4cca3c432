import { GetObjectCommand } from "@aws-sdk/client-s3";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import { s3Client, type S3Options } from "./client.ts";

/** Signs a link that saves the object under `fileName`. It makes no request. */
export function presign(
  options: S3Options,
  key: string,
  { expiresInMs, fileName }: { expiresInMs: number; fileName: string },
): Promise<string> {
  // A client of its own: the host is signed, and so would the correlation header be.
  const client = s3Client({ ...options, endpoint: options.publicEndpoint ?? options.endpoint });
  const command = new GetObjectCommand({
    Bucket: options.bucket,
    Key: key,
    ResponseContentDisposition: attachment(fileName),
  });
  return getSignedUrl(client, command, { expiresIn: Math.ceil(expiresInMs / 1000) });
}

/** RFC 6266, with the name as an RFC 8187 value, in which nothing can end the header early. */
function attachment(fileName: string): string {
  const encoded = encodeURIComponent(fileName.toWellFormed())
    .replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
  return `attachment; filename*=UTF-8''${encoded}`;
}

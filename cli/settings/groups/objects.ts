import { boolean, custom, group, Invalid, secret, size, text } from "../fields.ts";

export const objects = group("Stored media", {
  STORAGE_LIMIT: size(
    "How much media to keep. The least recently used goes first, and 0 means no limit. Unset, " +
      "it is 20GiB for the folder, and S3 has no limit.",
    { example: "20GiB" },
  ),
  S3_ENDPOINT: custom(
    "Keeps the media on an S3 server instead of in DATA_DIR. With or without a scheme.",
    endpoint,
    { example: "localhost:8333", kind: "address" },
  ),
  S3_ACCESS_KEY: text("The access key's id."),
  S3_SECRET_KEY: secret("The secret key."),
  S3_BUCKET_NAME: custom("The bucket. It is created if it is missing.", (name) => {
    if (/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/.test(name)) return name;
    throw new Invalid("a bucket's name", "Use 3 to 63 lower-case letters, digits, dots and dashes");
  }, { default: "galleon" }),
  S3_SECURE: boolean("Whether an address without a scheme means HTTPS.", { default: true }),
  S3_REGION: text("The region that requests are signed for.", { default: "us-east-1" }),
  S3_PATH_STYLE: boolean(
    "Whether the bucket goes in the path, as self-hosted servers need, or in the host name.",
    { default: true },
  ),
  S3_PUBLIC_ENDPOINT: custom(
    "The address in presigned links, if people reach the server by another than S3_ENDPOINT.",
    endpoint,
    { example: "https://media.example.com", kind: "address" },
  ),
}, ({ S3_ENDPOINT, S3_PUBLIC_ENDPOINT, S3_SECURE }, { given, needs, refuse }) => {
  needs("S3_ENDPOINT", "S3_ACCESS_KEY", "S3_SECRET_KEY");
  needs("S3_PUBLIC_ENDPOINT", "S3_ENDPOINT");
  if (given("S3_SECURE") && S3_SECURE && /^http:/i.test(S3_ENDPOINT ?? "")) {
    refuse("S3_SECURE", "is on, but S3_ENDPOINT begins with http://. Change one of them");
  }
  const withScheme = (address?: string): string | undefined =>
    !address || address.includes("://") ? address : `http${S3_SECURE ? "s" : ""}://${address}`;
  return {
    S3_ENDPOINT: withScheme(S3_ENDPOINT),
    S3_PUBLIC_ENDPOINT: withScheme(S3_PUBLIC_ENDPOINT),
  };
});

function endpoint(text: string): string {
  const url = URL.parse(text.includes("://") ? text : `https://${text}`);
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.search && !url.hash) {
    return text.replace(/\/+$/, "");
  }
  throw new Invalid("an S3 server's address", "Use host, host:port or https://host:port");
}

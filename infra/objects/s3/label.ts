import { Buffer } from "node:buffer";

const FORMAT = 1;
/** S3 allows 2 kB of ASCII for all of an object's own headers. */
const LONGEST_INLINE = 1600;

/**
 * What an object's headers say of it. Metadata that is too long for them goes in a sidecar: an
 * object under a name that is never used again, written first. Either way one request replaces the
 * bytes and the metadata together.
 */
export type Label = { digest: string } & ({ json: string } | { sidecar: string });

export function labelFor(key: string, digest: string, json: string): Label {
  if (Buffer.byteLength(json) * 4 / 3 <= LONGEST_INLINE) return { digest, json };
  return { digest, sidecar: `.metadata/${key}/${crypto.randomUUID()}.json` };
}

export function toHeaders(label: Label): Record<string, string> {
  return {
    "galleon-format": String(FORMAT),
    "galleon-sha256": label.digest,
    ..."json" in label
      ? { "galleon-metadata": Buffer.from(label.json).toString("base64") }
      : { "galleon-sidecar": label.sidecar },
  };
}

export class NewerFormat extends Error {
  override name = "NewerFormat";
}

/** `undefined` for an object that Galleon did not write. */
export function fromHeaders(key: string, headers: Record<string, string> = {}): Label | undefined {
  const { "galleon-sha256": digest, "galleon-metadata": inline, "galleon-sidecar": sidecar } =
    headers;
  const format = Number(headers["galleon-format"]);
  if (format > FORMAT) {
    throw new NewerFormat(
      `${key} is in format ${format}, and this version reads up to ${FORMAT}. Upgrade. The object ` +
        `was not changed`,
    );
  }
  if (!format || !digest) return undefined;
  if (inline) return { digest, json: Buffer.from(inline, "base64").toString() };
  return sidecar?.startsWith(".metadata/") ? { digest, sidecar } : undefined;
}

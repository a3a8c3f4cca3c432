import { Buffer } from "node:buffer";
import { z } from "zod";
import { messageOf } from "../errors.ts";
import { ID_PATTERN } from "../ids.ts";
import type { Envelope } from "../message.ts";

export const MAX_MESSAGE_BYTES = 1024 * 1024;

const Id = z.string().regex(ID_PATTERN, "must be 1 to 255 visible ASCII characters");

/** What every message has, whatever its type. */
export const EnvelopeHead = z.object({
  id: Id.describe("Names this message. A repeat of it has the same id."),
  type: z.string(),
  version: z.int().min(1),
  correlation_id: Id.describe("Names the request that it belongs to."),
  causation_id: z.string().nullable().default(null).describe("The message that led to it."),
  timestamp: z.string().describe("When it was published: ISO 8601, in UTC."),
});

const OWN_KEYS = new Set([...Object.keys(EnvelopeHead.shape), "payload", "__proto__"]);
const strictText = new TextDecoder("utf-8", { fatal: true });

/** A body that no retry can make usable. */
export class Unusable extends Error {
  override name = "Unusable";
  readonly reason: "invalid" | "unknown" | "too-large";

  constructor(reason: Unusable["reason"], message: string) {
    super(message);
    this.reason = reason;
  }
}

export function encode(value: unknown): Uint8Array {
  return Buffer.from(JSON.stringify(value));
}

/** Throws `Unusable`. The payload is left for its own schema to check. */
export function decode(body: Uint8Array): Envelope {
  if (body.length > MAX_MESSAGE_BYTES) throw new Unusable("too-large", tooLarge("The body", body));
  let json: Record<string, unknown>;
  try {
    json = JSON.parse(strictText.decode(body));
  } catch (error) {
    throw new Unusable("invalid", `The body is not JSON: ${messageOf(error)}`);
  }
  const head = EnvelopeHead.safeParse(json);
  if (!head.success) throw new Unusable("invalid", `The envelope is wrong: ${faults(head.error)}`);
  json.causation_id ??= null;
  return json as Envelope;
}

export function tryDecode(body: Uint8Array): Envelope | undefined {
  try {
    return decode(body);
  } catch {
    return undefined;
  }
}

/** The keys of an envelope that are not the runtime's own. */
export function carriedFields(envelope: Envelope): Record<string, unknown> {
  const fields: Record<string, unknown> = {};
  for (const key in envelope) if (!OWN_KEYS.has(key)) fields[key] = envelope[key];
  return fields;
}

export function tooLarge(what: string, body: Uint8Array): string {
  return `${what} is ${body.length} bytes, and the most is ${MAX_MESSAGE_BYTES}. ` +
    `Store large data elsewhere, and send its key.`;
}

/** The first few things that a schema found wrong, on one line. */
export function faults({ issues }: z.ZodError): string {
  return issues.slice(0, 5)
    .map(({ path, message }) => path.length > 0 ? `${path.join(".")}: ${message}` : message)
    .join("; ");
}

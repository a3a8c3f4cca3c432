import { z } from "zod";

const text = z.coerce.string();

/** What the plugin in `python/` reports. */
const Event = z.discriminatedUnion("event", [
  z.object({
    event: z.literal("progress"),
    title: text.optional(),
    bytes: z.number(),
    totalBytes: z.number().optional(),
    bytesPerSecond: z.number().optional(),
    etaSeconds: z.number().optional(),
  }),
  z.object({
    event: z.literal("file"),
    path: text,
    title: text,
    performer: text.optional(),
    coverPath: text.optional(),
  }),
  z.object({
    event: z.literal("playlist"),
    title: text,
    count: z.number().optional(),
    entries: z.array(z.object({ url: text, title: text.optional() })),
  }),
  z.object({ event: z.literal("http"), status: z.number(), retryAfter: text.optional() }),
  z.object({ event: z.literal("merging"), active: z.boolean() }),
  z.object({ event: z.literal("refused"), reason: text }),
]);

export type Event = z.infer<typeof Event>;

/** Nothing for a line that a kill cut short. */
export function parseEvent(json: string): Event | undefined {
  try {
    return Event.parse(JSON.parse(json));
  } catch {
    return undefined;
  }
}

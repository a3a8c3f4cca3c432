import { batchSink } from "./batch.ts";
import { formatJson } from "./format.ts";
import type { LogRecord, Sink } from "./record.ts";

/** Writes records to standard error. A reader that is slow, or gone, holds nothing up. */
export function consoleSink(
  format: (record: LogRecord) => string = formatJson,
): Sink & AsyncDisposable {
  const encoder = new TextEncoder();
  return batchSink({
    name: "standard error",
    delayMs: 0,
    async send({ records }) {
      let bytes = encoder.encode(records.map((record) => `${format(record)}\n`).join(""));
      try {
        while (bytes.length > 0) bytes = bytes.subarray(await Deno.stderr.write(bytes));
      } catch {
        // A closed pipe stays closed, and there is nowhere left to say so.
      }
    },
  });
}

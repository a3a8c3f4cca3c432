import { Buffer } from "node:buffer";
import { decodeText } from "../../text.ts";

/** The lines of a stream as they arrive, in any encoding that `decodeText` reads. */
export async function* readLines(input: AsyncIterable<Uint8Array>): AsyncGenerator<string, void> {
  let pending = Buffer.alloc(0);
  let wide: boolean | undefined;
  for await (const chunk of input) {
    pending = Buffer.concat([pending, chunk]);
    // Nobody types UTF-16, so it is a file, and can be read to its end first.
    if (pending.length > 1) wide ??= pending.subarray(0, 2).some((it) => it === 0 || it >= 0xfe);
    const end = wide ? 0 : pending.lastIndexOf("\n") + 1;
    yield* split(pending.subarray(0, end));
    pending = pending.subarray(end);
  }
  yield* split(pending);
}

function split(bytes: Uint8Array): string[] {
  return bytes.length === 0 ? [] : decodeText(bytes).replace(/\n$/, "").split("\n");
}

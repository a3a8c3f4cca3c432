import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { decodeText } from "../../infra/text.ts";

Deno.test("text reads the same in each encoding, with each kind of line end", () => {
  for (const end of ["\n", "\r\n", "\r", "\r\r\n"]) {
    const text = `café${end}${end}naïve${end}`;
    const wide = (mark: string) => Buffer.from(mark + text, "utf16le");
    const saved = [
      ...["", "\uFEFF"].flatMap((
        mark,
      ) => [Buffer.from(mark + text), wide(mark), wide(mark).swap16()]),
      Buffer.from(text, "latin1"),
      Buffer.concat([Buffer.from("\uFEFF"), Buffer.from(text, "latin1")]),
    ];
    for (const bytes of saved) assert.equal(decodeText(bytes), "café\n\nnaïve\n");
  }
  assert.equal(decodeText(new Uint8Array()), "");
});

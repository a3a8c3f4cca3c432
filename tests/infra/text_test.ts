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
    ];
    for (const bytes of saved) assert.equal(decodeText(bytes), "café\n\nnaïve\n");
  }
  assert.equal(decodeText(new Uint8Array()), "");
});

Deno.test("a byte of a legacy code page is marked, and harms nothing beside it", () => {
  const mixed = Buffer.concat([Buffer.from("é\n", "latin1"), Buffer.from("naïve\n")]);
  assert.equal(decodeText(mixed), "\uFFFD\nnaïve\n");
});

import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  parseAddress,
  searchAddress,
  traceAddress,
} from "../../../../actors/dashboard/page/address.js";
import { bytes, duration } from "../../../../actors/dashboard/page/format.js";

Deno.test("a pasted reference leads to its request, and other words to the logs", () => {
  for (const typed of ["7f3a9c1e", " 7F3A9C1E ", "That video is private. (ref 7f3a9c1e)"]) {
    assert.equal(searchAddress(typed), "#/trace/7f3a9c1e");
  }
  assert.equal(searchAddress("order-2026-17"), "#/trace/order-2026-17");
  assert.equal(searchAddress("media-pirate"), "#/logs?text=media-pirate");
  assert.equal(searchAddress("disk & full"), "#/logs?text=disk+%26+full");
});

Deno.test("any id survives the address bar, and any address can be read", () => {
  const survives = (id) => {
    assert.deepEqual(parseAddress(traceAddress(id)), { view: "trace", id, query: {} });
    assert.ok(parseAddress(`#${id}`).view);
  };
  fc.assert(fc.property(fc.string({ unit: "grapheme" }), survives), { seed: 7 });
});

Deno.test("figures are rounded before their unit is chosen", () => {
  assert.deepEqual(
    [0, 0.2, 999.6, 1234, 59_990, 61_000, 3_599_900, 90_000_000].map(duration),
    ["0 ms", "<1 ms", "1 s", "1.23 s", "1 min", "1 min 1 s", "1 h", "1 d 1 h"],
  );
  assert.deepEqual([0, 1023, 1536, 2 ** 31].map(bytes), ["0 B", "1023 B", "1.5 KiB", "2.0 GiB"]);
});

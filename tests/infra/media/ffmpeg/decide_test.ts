import assert from "node:assert/strict";
import * as fc from "fast-check";
import { chooseCuts } from "../../../../infra/media/ffmpeg/cuts.ts";
import { decide } from "../../../../infra/media/ffmpeg/decide.ts";

const video = { stream: "0", plays: true, width: 1920, height: 1080, frameRate: 30 };
const hour = {
  container: "mov",
  bytes: 5e8,
  duration: 3600,
  streamable: true,
  video,
  audio: { stream: "1", codec: "aac" },
};

Deno.test("only long work is slow", () => {
  const vp9 = { video: { ...video, plays: false } };
  for (
    const [facts, request, work, slow] of [
      [{}, {}, "none", false],
      [{ streamable: false }, {}, "remux", false],
      [{ streamable: false, bytes: 3e9 }, {}, "remux", true],
      [vp9, {}, "encode", true],
      [{ ...vp9, duration: 2 }, {}, "encode", false],
      [{}, { clip: { start: 60, end: 62 } }, "encode", false],
      [{}, { maxHeight: 720 }, "encode", true],
      [{}, { kind: "audio" }, "audio", true],
      [{ duration: 180 }, { kind: "audio" }, "audio", false],
    ]
  ) {
    const made = decide({ ...hour, ...facts }, { kind: "video", ...request });
    assert.deepEqual([made.work, made.slow], [work, slow], JSON.stringify([facts, request]));
  }
});

Deno.test("a clip may end on the length that a player shows, and no later", () => {
  const cut = (start, end) =>
    decide({ ...hour, duration: 3599.5 }, { kind: "video", clip: { start, end } });
  assert.equal(cut(3590, 3600).duration, 9.5);
  assert.equal(cut(0, 3600).work, "none");
  assert.throws(
    () => cut(3590, 3605),
    /ends at 1:00:05, past the end: the whole is only 59:59\.5 long/,
  );
});

Deno.test("cuts keep every part within the budget, and no two neighbours would fit as one", () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 120 }), { minLength: 1, maxLength: 40 });
  fc.assert(
    fc.property(sizes, (all) => {
      const cuts = chooseCuts(all.map((bytes, packet) => ({ packet, bytes })), 100);
      const parts = [0, ...cuts].map((from, index) => all.slice(from, cuts[index]));
      const totals = parts.map((part) => part.reduce((a, b) => a + b));
      assert.deepEqual(parts.flat(), all);
      totals.forEach((total, index) => {
        assert.ok(total <= 100 || parts[index].length === 1);
        assert.ok(index === 0 || total + totals[index - 1] > 100);
      });
    }),
    { seed: 6, numRuns: 500 },
  );
});

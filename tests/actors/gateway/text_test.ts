import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { covers } from "../../../actors/gateway/cases.ts";
import { detailsOf, nameOf } from "../../../actors/gateway/delivery/details.ts";
import { paginate } from "../../../actors/gateway/format.ts";
import { parseCommand } from "../../../actors/gateway/parse.ts";

const SOURCE = "https://example.com/v";
const details = (title: string, source = SOURCE) =>
  detailsOf("video", { key: "k", digest: "d", size: 1, duration: 1, title, source });

Deno.test("a command is a prefix, a name and then a space or the end", () => {
  const bot = { prefixes: [".", "/"], botName: "My_Bot" };
  assert.deepEqual(parseCommand(".VDL\nlink  x", bot), { name: "vdl", text: "link  x" });
  assert.deepEqual(parseCommand("/help@my_bot", bot), { name: "help", text: "" });
  for (const talk of ["...", ".5 seconds", ". vdl", ".vdl.x", "vdl", "/help@other_bot", "."]) {
    assert.equal(parseCommand(talk, bot), undefined, talk);
  }
  assert.equal(parseCommand("/help", { prefixes: ["."] }), undefined);
});

Deno.test("a title becomes a harmless file name, and stays text in the caption", () => {
  const names = {
    "../../x": "x.mp4",
    "$(id)": "$(id).mp4",
    "**a** __b__ <i>c": "a __b__ i c.mp4",
    "-rf": "rf.mp4",
    "NUL": "NUL_.mp4",
    "a\u202egpj.exe": "a gpj.exe.mp4",
    "line\nbreak\x1b[2J": "line break [2J.mp4",
    "...": "video.mp4",
    ["😀".repeat(70)]: `${"😀".repeat(50)}.mp4`,
    ["👩‍👩‍👧".repeat(70)]: `${"👩‍👩‍👧".repeat(11)}.mp4`,
    [`${"x".repeat(300)} (part 2 of 3)`]: `${"x".repeat(200)} (part 2 of 3).mp4`,
  };
  for (const [title, name] of Object.entries(names)) assert.equal(details(title).name, name);
  assert.equal(details("**a** __b__ <i>c").caption, `**a** __b__ <i>c\n${SOURCE}`);
  assert.equal(details("a", "https://ann:secret@example.com/v").caption, `a\n${SOURCE}`);
});

Deno.test("a copy at a chosen height, and a clip, are named for what they are", () => {
  const file = { key: "k", digest: "d", size: 1, duration: 1, source: SOURCE, width: 240 };
  const name = (wanted: object, title = "a") =>
    detailsOf("video", { ...file, height: 426, title }, wanted).name;
  assert.equal(name({ height: 720 }), "a (240p).mp4");
  assert.equal(name({ clip: { start: 65.1, end: 3600 } }), "a (1m5.1s-1h).mp4");
  assert.equal(
    name({ height: "best", clip: { start: 0 } }, "a (part 1 of 2)"),
    "a (240p, 0s-end) (part 1 of 2).mp4",
  );
  assert.equal(name({ height: 240 }, "x".repeat(300)).length, 204);
});

Deno.test("an item is named on one line, and without its password", () => {
  assert.equal(
    nameOf({ url: "https://ann:secret@example.com/v", title: "a\n*b*" }),
    `"a *b*" ${SOURCE}`,
  );
});

Deno.test("any title gives a name and a caption that fit, with the source whole", () => {
  const titles = fc.string({ unit: "binary", maxLength: 1200, size: "max" });
  fc.assert(
    fc.property(titles, (title) => {
      const { name, caption } = details(title);
      assert.match(name, /^[^./\\-][^/\\]*\.mp4$/su);
      assert.ok(Buffer.byteLength(name) <= 240 && name.isWellFormed());
      assert.ok(caption.length <= 1020 && caption.isWellFormed() && caption.endsWith(SOURCE));
    }),
    { seed: 6, numRuns: 60 },
  );
});

Deno.test("a long text is split between lines, or else between characters", () => {
  assert.deepEqual(paginate("aaa\nbbb\nccc", 8), ["aaa\nbbb", "ccc"]);
  assert.deepEqual(paginate("😀😀😀", 5), ["😀😀", "😀"]);
});

Deno.test("a request is over when every branch of its items is answered", () => {
  assert.equal(covers([]), false);
  assert.equal(covers([[]]), true);
  assert.equal(covers([[[0, 2]]]), false);
  assert.equal(covers([[[0, 2]], [[1, 2], [0, 2]]]), false);
  assert.equal(covers([[[0, 2]], [[1, 2], [0, 2]], [[1, 2], [1, 2]]]), true);
});

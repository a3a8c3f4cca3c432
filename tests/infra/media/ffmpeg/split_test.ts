import assert from "node:assert/strict";
import { clip, ffmpeg, picture, probe, song } from "../../../support/clips.ts";
import { assertNear, assertPlays, rig } from "./rig.ts";

const small = { width: 160, height: 120 };
const sum = (numbers) => numbers.reduce((a, b) => a + b);

async function packets(path) {
  const lines = await ffmpeg("-i", path, "-map", "0:v", "-c", "copy", "-f", "framemd5", "-");
  return lines.match(/(?<=^0,.*)[\da-f]{32}/gm);
}

async function assertParts(parts, limit, seconds) {
  assert.ok(parts.length > 1);
  for (const part of parts) {
    assert.ok(part.size <= limit, `a part has ${part.size} bytes`);
    await assertPlays(part);
    assert.ok((await Deno.stat(part.thumbnailPath)).size > 0);
  }
  assertNear(sum(parts.map(({ duration }) => duration)), seconds, 0.15 * parts.length);
}

Deno.test("parts stay under the limit when the bitrate leaps, and hold every packet", async () => {
  await using media = rig();
  const burst = ["-vf", "noise=alls=60:allf=t:enable=gte(t\\,8)", "-bf", "2"];
  const input = await clip({ ...small, seconds: 10, args: burst });
  const limit = Math.round((await Deno.stat(input)).size * 0.45);
  const parts = await media.split(input, "video", limit);
  await assertParts(parts, limit, 10);
  assert.ok(parts[0].duration > 3 * parts.at(-1).duration, "the quiet stretch makes a long part");
  const copied = await Promise.all(parts.map(({ path }) => packets(path)));
  assert.deepEqual(copied.flat(), await packets(input));
});

Deno.test("a video with no keyframe to cut at still becomes parts under the limit", async () => {
  await using media = rig();
  const input = await clip({
    ...small,
    seconds: 4,
    args: ["-vf", "noise=alls=60:allf=t", "-g", "999"],
  });
  await assertParts(await media.split(input, "video", 200_000), 200_000, 4);
});

Deno.test("each part of an MP3 keeps the tags and the cover", async () => {
  await using media = rig();
  const request = {
    kind: "audio",
    title: "Song",
    performer: "Band",
    coverPath: await picture("jpg", "64x64"),
  };
  const whole = await media.convert(await song({ seconds: 10 }), request);
  const parts = await media.split(whole.path, "audio", 60_000);
  assert.equal(parts.length, 2);
  for (const [index, part] of parts.entries()) {
    const { tags, cover } = await probe(part.path);
    assert.ok((await Deno.stat(part.path)).size <= 60_000);
    assert.deepEqual([tags.title, tags.artist, tags.track], ["Song", "Band", `${index + 1}/2`]);
    assert.equal(cover.width, 64);
  }
  assertNear(sum(parts.map(({ duration }) => duration)), 10, 0.25);
});

Deno.test("a limit that no part can meet is an error, never a part over it", async () => {
  await using media = rig();
  await assert.rejects(media.split(await clip(small), "video", 8000), { reason: "cannot-split" });
});

import assert from "node:assert/strict";
import { join } from "node:path";
import { clip, ffmpeg, packetDigest, picture, probe, song } from "../../../support/clips.ts";
import { assertNear, rig } from "./rig.ts";

const kind = "audio";

Deno.test("an MP3 carries its title, its artist and the site's picture", async () => {
  await using media = rig();
  // Sites name a picture wrongly as often as not.
  const coverPath = await media.file(
    "%d.jpg",
    await Deno.readFile(await picture("png", "1280x720")),
  );
  const request = { kind, title: "Ночь 🌙", performer: "A=B; C", coverPath };
  const made = await media.convert(
    await clip({ container: "webm", video: "none", audio: "opus" }),
    request,
  );
  const { format, tags, cover, video, duration } = made.seen;
  assert.deepEqual([made.work, format, video], ["audio", "mp3", undefined]);
  assert.deepEqual([tags.title, tags.artist], ["Ночь 🌙", "A=B; C"]);
  assert.deepEqual([cover.codec_name, cover.width, cover.tags.comment], [
    "mjpeg",
    1000,
    "Cover (front)",
  ]);
  assert.equal((await probe(made.thumbnailPath)).video.width, 320);
  assertNear(duration, 1, 0.1);

  const again = await media.convert(made.path, { kind, title: "New" });
  assert.deepEqual([again.work, again.seen.tags.title, again.seen.tags.artist], [
    "remux",
    "New",
    "A=B; C",
  ]);
  assert.equal(again.seen.cover.width, 1000);
  assert.equal(await packetDigest(again.path, "a"), await packetDigest(made.path, "a"));
});

Deno.test("with no usable picture, a video's audio takes a frame as its cover", async () => {
  await using media = rig();
  const coverPath = await media.file("cover.jpg", [0xff, 0xd8, 0xff, 1, 2, 3]);
  const { seen } = await media.convert(await clip({ args: ["-ac", "6"] }), { kind, coverPath });
  assert.deepEqual([seen.cover.width, seen.video, seen.audio.channels], [320, undefined, 2]);
});

Deno.test("a song keeps its own artist and cover when the site gives none", async () => {
  await using media = rig();
  const cover = [
    "-i",
    await picture("png", "64x64"),
    "-c:v",
    "copy",
    "-disposition:v",
    "attached_pic",
  ];
  for (const [name, args, width] of [["a.m4a", cover, 64], ["a.opus", []]]) {
    const input = join(media.path, name);
    await ffmpeg("-i", await song(), ...args, "-metadata", "artist=Band", input);
    const { seen } = await media.convert(input, { kind });
    assert.deepEqual([seen.tags.artist, seen.tags.major_brand], ["Band", undefined]);
    assert.equal(seen.cover?.width, width);
  }
});

Deno.test("a title stays text in the tags", async () => {
  await using media = rig();
  for (
    const [title, stored = title] of [
      ["$(id) `id` ../../x **a** __b__ <i>c '\" -i %d\\"],
      ["😂".repeat(1100), "😂".repeat(1024)],
      ["a\0b\nc\ud83d", "a b c\ufffd"],
    ]
  ) assert.equal((await media.convert(await song(), { kind, title })).seen.tags.title, stored);
});

import assert from "node:assert/strict";
import { join } from "node:path";
import { clip, ffmpeg, packetDigest, probe, song } from "../../../support/clips.ts";
import { assertNear, assertPlays, rig } from "./rig.ts";

const sizeOf = ({ width, height }) => `${width}x${height}`;

Deno.test("a file that already plays is inspected with no process", async () => {
  await using media = rig({ ffmpeg: () => assert.fail("a program was wanted") });
  for (const recipe of [{}, { audio: "none" }, { rotation: 90 }, { args: ["-preset", "fast"] }]) {
    const { work, slow, duration } = await media.plan(await clip(recipe), { maxHeight: 240 });
    assert.deepEqual([work, slow], ["none", false]);
    assertNear(duration, 1, 0.1);
  }
});

Deno.test("a file that already plays is given back untouched, with a thumbnail", async () => {
  await using media = rig();
  const input = await clip({ width: 640, height: 360 });
  const before = await Deno.readFile(input);
  const made = await media.convert(input);
  await assertPlays(made);
  assert.deepEqual([made.path, sizeOf(made)], [input, "640x360"]);
  assert.deepEqual(await Deno.readFile(input), before);
  const { video } = await probe(made.thumbnailPath);
  assert.deepEqual([video.codec_name, sizeOf(video)], ["mjpeg", "320x180"]);
});

for (
  const [name, recipe] of Object.entries({
    "an MP4 with its index at the end": { layout: "index-last" },
    "a fragmented MP4": { layout: "fragmented", seconds: 3 },
    "a QuickTime file": { container: "mov" },
    "a transport stream": { container: "ts" },
  })
) {
  Deno.test(`${name} becomes a plain MP4 with the same pictures`, async () => {
    await using media = rig();
    const input = await clip(recipe);
    const made = await media.convert(input);
    assert.equal(made.work, "remux");
    await assertPlays(made);
    assertNear(made.duration, recipe.seconds ?? 1, 0.1);
    // A transport stream frames its packets differently, so there the clip's twin is the measure.
    if (recipe.container === "ts") assert.equal(made.seen.video.nb_frames, "25");
    else {
      assert.equal(await packetDigest(made.path), await packetDigest(input));
      assert.equal(await packetDigest(made.path, "a"), await packetDigest(input, "a"));
    }
  });
}

Deno.test("H.264 with Opus or MP3 keeps its video packets and gets AAC", async () => {
  await using media = rig();
  for (const recipe of [{ container: "mkv", audio: "opus" }, { audio: "mp3" }]) {
    const input = await clip(recipe);
    const made = await media.convert(input);
    assert.deepEqual([made.work, made.seen.audio.codec_name], ["audio", "aac"]);
    await assertPlays(made);
    assert.equal(await packetDigest(made.path), await packetDigest(input));
  }
});

for (
  const [name, recipe, size = "320x240"] of [
    ["VP9 inside an MP4", { video: "vp9" }],
    ["10-bit H.264", { args: ["-pix_fmt", "yuv420p10le"] }],
    ["4:4:4 H.264 with odd sides", {
      args: ["-pix_fmt", "yuv444p", "-s", "99x75", "-aspect", "99:75"],
    }, "98x74"],
    ["turned MPEG-4 with wide pixels", { video: "mpeg4", rotation: 90, pixelAspect: 2 }, "240x640"],
    ["full-range Motion JPEG", {
      container: "mkv",
      args: ["-c:v", "mjpeg", "-pix_fmt", "yuvj420p"],
    }],
    ["a WebM of no stated length", {
      container: "webm",
      video: "vp9",
      audio: "opus",
      args: ["-live", "1"],
    }],
  ]
) {
  Deno.test(`${name} is encoded as H.264`, async () => {
    await using media = rig();
    const progress = [];
    const made = await media.convert(await clip(recipe), {}, {
      onProgress: (x) => progress.push(x),
    });
    assert.equal(made.work, "encode");
    await assertPlays(made);
    assert.deepEqual([sizeOf(made), sizeOf(made.seen.video)], [size, size]);
    assertNear(made.duration, 1, 0.1);
    assertNear(progress.at(-1), 1, 0.2);
    assert.ok(made.seen.audio);
  });
}

Deno.test("the declared size is the size on a screen, remuxed or not", async () => {
  await using media = rig();
  for (
    const [recipe, size, thumbnail] of [
      [{ rotation: 90 }, "240x320", "240x320"],
      [{ pixelAspect: 2 }, "640x240", "320x120"],
      [{ rotation: 90, pixelAspect: 2, layout: "index-last" }, "240x640", "120x320"],
    ]
  ) {
    const made = await media.convert(await clip(recipe));
    assert.notEqual(made.work, "encode");
    assert.equal(sizeOf(made), size);
    assert.equal(sizeOf((await probe(made.thumbnailPath)).video), thumbnail);
  }
});

Deno.test("a height bounds the shorter side", async () => {
  await using media = rig();
  const wide = await media.convert(await clip(), { maxHeight: 144 });
  const upright = await media.convert(await clip({ rotation: 90 }), { maxHeight: 144 });
  assert.deepEqual([sizeOf(wide.seen.video), sizeOf(upright.seen.video)], ["192x144", "144x192"]);
});

Deno.test("a silent video stays a video, and has no audio to give", async () => {
  await using media = rig();
  const input = await clip({ audio: "none", layout: "index-last" });
  const made = await media.convert(input);
  await assertPlays(made);
  assert.deepEqual([made.kind, made.seen.audio], ["video", undefined]);
  await assert.rejects(media.plan(input, { kind: "audio" }), {
    reason: "no-audio",
    message: "That video has no audio.",
  });
});

Deno.test("a video asked of a song is the song", async () => {
  await using media = rig();
  const made = await media.convert(await song());
  assert.deepEqual([made.kind, made.seen.format, made.width], ["audio", "mp3", undefined]);
});

Deno.test("of two audio tracks, the default one is kept", async () => {
  await using media = rig();
  const [first, second, both] = [
    await clip(),
    await clip({ seed: 900 }),
    join(media.path, "2.mp4"),
  ];
  const maps = "-map 0 -map 1:a -c copy -disposition:a:0 0 -disposition:a:1 default".split(" ");
  await ffmpeg("-i", first, "-i", second, ...maps, "-movflags", "+faststart", both);
  const made = await media.convert(both);
  assert.equal(await packetDigest(made.path, "a"), await packetDigest(second, "a"));
});

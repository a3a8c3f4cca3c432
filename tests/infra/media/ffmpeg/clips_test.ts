import assert from "node:assert/strict";
import { join } from "node:path";
import { clip, ffmpeg } from "../../../support/clips.ts";
import { assertNear, assertPlays, rig } from "./rig.ts";

/**
 * Eight seconds that tell the time: a frame's brightness is 25 a second above black, and the sound
 * begins at 3 s. There is a keyframe only every four seconds.
 */
function clock({ rate = 25, ...recipe } = {}) {
  const picture = ["-vf", `fps=${rate},geq=lum=16+25*T:cb=128:cr=128`, "-g", String(4 * rate)];
  const sound = ["-af", "volume=0:enable=lt(t\\,3)"];
  const args = [...recipe.container === "mp3" ? [] : [...picture, "-bf", "2"], ...sound];
  return clip({ seconds: 8, width: 32, height: 32, args, ...recipe });
}

/** The times that a result's first and last frames show, and when its sound begins. */
async function read(media, { path, kind }) {
  const [frames, samples] = [join(media.path, "frames"), join(media.path, "samples")];
  const picture = kind === "video" ? ["-s", "2x2", "-f", "rawvideo", frames] : [];
  await ffmpeg("-i", path, ...picture, "-ac", "1", "-ar", "8000", "-f", "s8", samples);
  const heard = new Int8Array(await Deno.readFile(samples)).findIndex((x) => Math.abs(x) > 4) /
    8000;
  if (kind === "audio") return { heard };
  const bytes = await Deno.readFile(frames);
  return { heard, first: (bytes[0] - 16) / 25, last: (bytes.at(-6) - 16) / 25 };
}

for (const container of ["mp4", "ts"]) {
  Deno.test(`a clip between keyframes is accurate to a quarter of a second (${container})`, async () => {
    await using media = rig();
    const made = await media.convert(await clock({ container }), {
      clip: { start: 2.3, end: 5.1 },
    });
    await assertPlays(made);
    const { first, last, heard } = await read(media, made);
    assertNear(first, 2.3, 0.25, "first frame");
    assertNear(last, 5.1, 0.25, "last frame");
    assertNear(heard, 0.7, 0.1, "sound");
    assertNear(made.duration, 2.8, 0.25);
  });
}

Deno.test("a clip of a slide show opens on the slide that was showing", async () => {
  await using media = rig();
  const made = await media.convert(await clock({ rate: 0.5 }), { clip: { start: 2.5, end: 3.5 } });
  assertNear((await read(media, made)).first, 2, 0.1);
  assertNear(Number(made.seen.video.duration), 1, 0.25);
});

Deno.test("a clip from after the last frame shows that frame, with the sound", async () => {
  await using media = rig();
  const input = await clip({ seconds: 6, args: ["-vf", "trim=end=1"] });
  const { seen } = await media.convert(input, { clip: { start: 3, end: 5 } });
  for (const stream of [seen.video, seen.audio]) assertNear(Number(stream.duration), 2, 0.25);
});

Deno.test("a clip of audio is as accurate, from a video or from an MP3", async () => {
  await using media = rig();
  for (const container of ["mp4", "mp3"]) {
    const request = { kind: "audio", clip: { start: 2.3, end: 5.1 } };
    const made = await media.convert(await clock({ container }), request);
    assertNear((await read(media, made)).heard, 0.7, 0.1);
    assertNear(made.seen.duration, 2.8, 0.25);
    assert.equal(Boolean(made.seen.cover), container === "mp4");
  }
});

Deno.test("a clip with no end runs to the end", async () => {
  await using media = rig();
  const made = await media.convert(await clock(), { clip: { start: 6.5 } });
  assertNear(made.seen.duration, 1.5, 0.25);
  assertNear((await read(media, made)).last, 8, 0.25);
});

Deno.test("a clip past the end is refused with the true length", async () => {
  await using media = rig();
  await assert.rejects(media.plan(await clock(), { clip: { start: 65, end: 90 } }), {
    reason: "clip-past-end",
    message: "That clip starts at 1:05, past the end: the whole is only 0:08 long.",
  });
});

Deno.test("a file whose clock starts late has its own length, not the clock's last reading", async () => {
  await using media = rig();
  const input = await clip({ container: "mkv", args: ["-output_ts_offset", "90000"] });
  assertNear((await media.plan(input)).duration, 1, 0.25);
});

Deno.test("the audio of a clip from after the sound has ended is refused as silent", async () => {
  await using media = rig();
  const input = await clip({ seconds: 3, args: ["-af", "atrim=end=1"] });
  await assert.rejects(media.convert(input, { kind: "audio", clip: { start: 2 } }), {
    reason: "silent-clip",
  });
});

import assert from "node:assert/strict";
import { join } from "node:path";
import { clip, picture, probe, song } from "../../../support/clips.ts";
import { rig } from "./rig.ts";

const playlist = (segment) =>
  `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n${segment}\n#EXT-X-ENDLIST\n`;

Deno.test("what is not media gets a sentence that says what it is", async () => {
  await using media = rig();
  const whole = await Deno.readFile(await clip());
  const unindexed = (await Deno.readFile(await clip({ layout: "index-last" }))).subarray(0, 9000);
  for (
    const [content, reason, message] of [
      ["", "empty", /empty file/],
      ["\ufeff\n<!DOCTYPE html><title>Sign in</title>", "web-page", /a web page/],
      ['{"error": "expired"}', "not-media", /not video or audio/],
      [await Deno.readFile(await picture()), "not-media", /not video or audio/],
      [whole.subarray(0, whole.length / 2), "damaged", /incomplete/],
      [unindexed, "damaged", /incomplete/],
    ]
  ) {
    const input = await media.file("v.mp4", content);
    await assert.rejects(media.plan(input), { reason, message, transient: false });
  }
});

Deno.test("an MP4 with a good index and no pictures in it is refused", async () => {
  await using media = rig();
  const bytes = Buffer.from(await Deno.readFile(await clip()));
  const input = await media.file("v.mp4", bytes.fill(0, bytes.indexOf("mdat") + 4));
  await assert.rejects(media.convert(input), { reason: "damaged" });
});

Deno.test("a file that names another local file cannot have it read", async () => {
  await using media = rig();
  await Deno.copyFile(await clip({ container: "ts" }), join(media.path, "other.ts"));
  for (
    const [name, content] of [
      ["v.mp4", "ffconcat version 1.0\nfile other.ts\nduration 1\n"],
      ["v.m3u8", playlist(join(media.path, "other.ts"))],
    ]
  ) {
    const input = await media.file(name, content);
    assert.ok((await probe(input)).video, "ffmpeg by itself does follow it");
    await assert.rejects(media.plan(input), { reason: "not-media" });
    await assert.rejects(media.split(input, "video", 1e6), { transient: false });
    const made = await media.convert(await song(), { kind: "audio", coverPath: input });
    assert.equal(made.seen.cover, undefined);
  }
});

Deno.test("a file that names an address causes no request", async () => {
  await using media = rig();
  let requests = 0;
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => {
    requests++;
    return new Response(null, { status: 404 });
  });
  const url = `http://127.0.0.1:${server.addr.port}/0.ts`;
  await assert.rejects(media.plan(await media.file("v.m3u8", playlist(url))), {
    reason: "not-media",
  });
  await assert.rejects(media.plan(url), { code: "ENOENT" });
  assert.equal(requests, 0);
});

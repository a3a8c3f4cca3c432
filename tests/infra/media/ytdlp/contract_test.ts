import assert from "node:assert/strict";
import { openCookies } from "../../../../infra/media/cookies/mod.ts";
import type { DownloadUpdate } from "../../../../infra/media/downloader.ts";
import { clip, probe } from "../../../support/clips.ts";
import { tempFolder } from "../../../support/programs.ts";
import { startSite } from "../../../support/site.ts";
import { assertSame, noise, rig, WAYS } from "./rig.ts";

for (const way of ["forked", "cold"] as const) {
  Deno.test(`the downloader's contract, ${way}`, async (t) => {
    await using folder = tempFolder();
    const jar = `${folder.path}/cookies.txt`;
    await Deno.writeTextFile(jar, "127.0.0.1\tFALSE\t/\tFALSE\t0\tid\towner\n");
    const env = { ...Deno.env.toObject(), NO_PROXY: "*", no_proxy: "*" };
    await using kit = await rig({ ...WAYS[way], env, cookies: openCookies(jar, []) });
    const { site } = kit;
    const bytes = noise(600_000);

    await t.step("a file arrives whole, with progress, and its link stays text", async () => {
      const updates: DownloadUpdate[] = [];
      site.file("/v.mp4", bytes);
      const url = site.url("/v.mp4?a=$(id);b=`id`&c='--exec'");
      assertSame(await kit.bytes(url, { onProgress: (update) => updates.push(update) }), bytes);
      assert.deepEqual([updates[0].title, updates[0].totalBytes], ["v", bytes.length]);
      assert.equal(updates.at(-1)!.bytes, bytes.length);
      assert.match(site.log.at(-1)!.path, /a=\$\(id\);b=/);
    });

    await t.step("separate 720p and audio beat a merged 360p, and are joined", async () => {
      await site.hls("/low", await clip({ width: 640, height: 360 }));
      await site.hls("/high", await clip({ width: 1280, height: 720, audio: "none" }));
      await site.hls("/sound", await clip({ container: "m4a" }));
      const url = site.text(
        "/master.m3u8",
        [
          "#EXTM3U",
          '#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="en",URI="sound/index.m3u8"',
          '#EXT-X-STREAM-INF:BANDWIDTH=1000,RESOLUTION=640x360,CODECS="avc1.42c01e,mp4a.40.2"',
          "low/index.m3u8",
          '#EXT-X-STREAM-INF:BANDWIDTH=2000,RESOLUTION=1280x720,CODECS="avc1.42c01f,mp4a.40.2",AUDIO="a"',
          "high/index.m3u8",
        ].join("\n"),
      );
      const { video, audio } = await probe((await kit.files(url))[0].path);
      assert.deepEqual([video?.height, audio?.codec_name], [720, "aac"]);
    });

    await t.step("a playlist is listed, and nothing in it is fetched", async () => {
      const items = [1, 2, 3].map((n) => ({ url: site.url(`/item${n}.mp4`), title: `No. ${n}` }));
      const url = site.feed("/feed", { title: "Three", items });
      assert.deepEqual(await kit.download(url, { maxEntries: 2 }), {
        kind: "playlist",
        title: "Three",
        count: 3,
        entries: items.slice(0, 2),
      });
      assert.equal(site.requests("/item*"), 0);
    });

    await t.step("a download that is cut may pass, and resumes from there", async () => {
      const url = site.file("/cut.mp4", bytes);
      site.misbehave("/cut.mp4", { cutAt: 500_000 });
      assert.ok((await kit.fails(url, "network")).transient);
      assertSame(await kit.bytes(url), bytes);
      assert.ok(site.log.at(-1)!.bytes < bytes.length * 0.75);
    });

    await t.step("a 429 says how long to wait, and is not asked again", async () => {
      site.misbehave("/busy.mp4", { status: 429, retryAfter: 2 });
      const error = await kit.fails(site.url("/busy.mp4"), "rate-limited");
      assert.deepEqual([error.transient, error.retryAfterMs], [true, 2000]);
      assert.equal(site.requests("/busy.mp4"), 1);
    });

    await t.step("with no Content-Length it stops at the limit, and frees the disk", async () => {
      const url = site.file("/endless.mp4", bytes);
      site.misbehave("/endless.mp4", { noLength: true, stallAt: 590_000 });
      const error = await kit.fails(url, "too-large", { maxBytes: 102_400 });
      assert.match(error.message, /100 KiB/);
      assert.deepEqual([...Deno.readDirSync(kit.dirOf(url))], []);
    });

    await t.step("a redirect to a private address is refused, whatever NO_PROXY says", async () => {
      await using inside = await startSite({ hostname: "127.0.0.2" });
      const url = site.redirect("/inside", inside.file("/v.mp4", bytes));
      const error = await kit.fails(url, "blocked");
      assert.match(error.forOwner!, /ALLOW_HOSTS=127\.0\.0\.2:\d+ /);
      assert.deepEqual([error.transient, inside.requests()], [false, 0]);
    });

    await t.step("the owner's cookies do not stay for the next job", async () => {
      const url = site.file("/members.mp4", bytes, { cookie: "id=owner" });
      assertSame(await kit.bytes(url, { cookies: true }), bytes);
      await kit.fails(url, "forbidden");
    });
  });
}

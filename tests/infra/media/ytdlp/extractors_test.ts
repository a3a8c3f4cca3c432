import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import type { DownloadUpdate } from "../../../../infra/media/downloader.ts";
import { clip, probe } from "../../../support/clips.ts";
import { assertSame, noise, rig } from "./rig.ts";

Deno.test("a site that has an extractor", async (t) => {
  const plugins = fileURLToPath(import.meta.resolve("./plugins"));
  await using kit = await rig({ extra: [`--plugin-dirs=${plugins}`] });
  const { site } = kit;
  const api = (id: string, info: object) =>
    site.text(`/api/${id}`, JSON.stringify({ id, title: id, ...info }));
  const bytes = [noise(3000), noise(4000)];
  const videos = bytes.map((part, n) => ({
    id: `${n}`,
    title: `Part ${n}`,
    url: site.file(`/${n}.mp4`, part),
  }));

  await t.step("its refusals are understood in the installed yt-dlp's own words", async () => {
    const reasons = {
      login: "login-needed",
      geo: "geo-blocked",
      drm: "drm",
      declined: "declined",
      redesigned: "outdated",
    };
    for (const [name, reason] of Object.entries(reasons)) {
      assert.ok(!(await kit.fails(site.url(`/api/${name}`), reason)).transient);
    }
    await kit.fails(api("soon", { live_status: "is_upcoming" }), "upcoming");
    await kit.fails(api("bare", { formats: [] }), "unsupported");
  });

  await t.step("a channel without end is listed up to the limit", async () => {
    assert.deepEqual(await kit.download(site.url("/api/channel"), { maxEntries: 2 }), {
      kind: "playlist",
      title: "Endless",
      entries: [1, 2].map((n) => ({ url: site.url(`/${n}.mp4`) })),
    });
  });

  await t.step("a post gives its videos without its photos, and a video its parts", async () => {
    const photo = { id: "photo", title: "Photo", formats: [] };
    const urls = [
      api("post", { _type: "playlist", entries: [videos[0], photo, videos[1]] }),
      api("parts", { _type: "multi_video", entries: videos }),
    ];
    for (const url of urls) {
      assert.deepEqual((await kit.files(url)).map(({ path }) => Deno.readFileSync(path)), bytes);
    }
  });

  const format = (format_id: string, path: string, about: object) => ({
    format_id,
    url: site.file(`/${format_id}`, path),
    filesize: Deno.statSync(path).size,
    ...about,
  });
  const sound = await clip({ container: "m4a" });
  const picture = { ext: "mp4", vcodec: "avc1.64001f", width: 1280, height: 720, acodec: "none" };
  const formats = [
    format("low", await clip(), { ...picture, width: 640, height: 360, acodec: "mp4a.40.2" }),
    format("high", await clip({ width: 1280, height: 720, audio: "none" }), picture),
    format("aac", sound, { ext: "m4a", vcodec: "none", acodec: "mp4a.40.2", abr: 128 }),
    format("opus", sound, { ext: "webm", vcodec: "none", acodec: "opus", abr: 160 }),
  ];

  await t.step(
    "AAC is joined in place of Opus, and the size counts both tracks at once",
    async () => {
      const updates: DownloadUpdate[] = [];
      const [{ path }] = await kit.files(api("tracks", { formats }), {
        onProgress: (update) => updates.push(update),
      });
      const { video, audio } = await probe(path);
      assert.deepEqual([video?.height, audio?.codec_name], [720, "aac"]);
      assert.deepEqual([site.requests("/low"), site.requests("/opus")], [0, 0]);
      assert.equal(updates[0].totalBytes, formats[1].filesize + formats[2].filesize);
    },
  );

  await t.step("audio is fetched without the picture, and names its performer", async () => {
    const before = site.requests("/high");
    const url = api("song", { formats, uploader: "The channel" });
    const [{ path, performer }] = await kit.files(url, { kind: "audio" });
    assertSame(Deno.readFileSync(path), Deno.readFileSync(sound));
    assert.deepEqual([performer, site.requests("/high")], ["The channel", before]);
  });
});

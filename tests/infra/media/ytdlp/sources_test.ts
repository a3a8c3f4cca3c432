import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createCipheriv } from "node:crypto";
import { captureLogs } from "../../../../runtime/log/capture.ts";
import { withContext } from "../../../../runtime/mod.ts";
import { clip, picture, probe, song } from "../../../support/clips.ts";
import { runProgram } from "../../../support/programs.ts";
import { assertSame, noise, progressTo, rig } from "./rig.ts";

const joined = (parts: Uint8Array[]) => new Uint8Array(Buffer.concat(parts));

Deno.test("what a link holds", async (t) => {
  await using kit = await rig();
  const { site } = kit;
  const [one, two] = [noise(5000), noise(6000)];
  site.file("/1.mp4", one);
  site.file("/2.mp4", two);

  await t.step("a page with two videos gives both, in order", async () => {
    const files = await kit.files(site.page("/two", { title: "T", videos: ["/1.mp4", "/2.mp4"] }));
    assert.deepEqual(files.map(({ path }) => Deno.readFileSync(path)), [one, two]);
    assert.deepEqual(files.map(({ title }) => title), ["T (1)", "T (2)"]);
  });

  await t.step("a page's only video has the page's title, with no number added", async () => {
    for (const [n, title] of ["T", "Take (1)"].entries()) {
      const [file] = await kit.files(site.page(`/only${n}`, { title, videos: ["/1.mp4"] }));
      assert.equal(file.title, title);
    }
  });

  await t.step("progress catches up with what has arrived when the site then stalls", async () => {
    const url = site.file("/half.mp4", noise(2_000_000));
    const half = site.gate("/half.mp4", { at: 1_000_000 });
    const { reached, onProgress } = progressTo(700_000);
    await Promise.all([kit.files(url, { onProgress }), reached.then(half.release)]);
  });

  await t.step("the size limit is for all of a post's videos together", async () => {
    const url = site.page("/sum", { title: "T", videos: ["/1.mp4", "/2.mp4"] });
    await kit.fails(url, "too-large", { maxBytes: 10_000 });
  });

  await t.step("a page with too many videos is refused, not cut short", async () => {
    const videos = Array.from({ length: 21 }, (_, n) => `/many${n}.mp4`);
    await kit.fails(site.page("/gallery", { title: "T", videos }), "too-many");
    assert.equal(site.requests("/many*"), 0);
  });

  await t.step("a title stays text, and never names a file", async () => {
    const title = `${"🎬".repeat(70)} ../../x $(id) %(id)s \u2028 ERROR: <i> ${"x".repeat(1100)}`;
    const [file] = await kit.files(site.page("/title", { title, videos: ["/1.mp4"] }));
    assert.ok(file.title.startsWith(`${"🎬".repeat(70)} ../../x $(id) %(id)s`), file.title);
    assert.match(file.path, /fetched.1\.mp4$/);
  });

  await t.step("a short link is followed", async () => {
    assertSame(await kit.bytes(site.redirect("/t/AbC", "/1.mp4?si=1")), one);
  });

  await t.step("audio comes with its cover, and a song is a song for either kind", async () => {
    site.file("/cover.jpg", await picture());
    const url = site.page("/art", { title: "T", videos: ["/1.mp4"], poster: "/cover.jpg" });
    const [{ coverPath }] = await kit.files(url, { kind: "audio" });
    assertSame(Deno.readFileSync(coverPath!), Deno.readFileSync(await picture()));
    assertSame(await kit.bytes(site.file("/s.mp3", await song())), Deno.readFileSync(await song()));
  });

  await t.step("DASH gives the tallest that was asked for, with sound", async () => {
    const tall = await clip({ width: 1280, height: 720, audio: "none" });
    const url = await site.dash("/dash", [await clip({ width: 640, height: 360 }), tall]);
    const { video, audio } = await probe((await kit.files(url, { maxHeight: 480 }))[0].path);
    assert.deepEqual([video?.height, audio?.codec_name], [360, "aac"]);
  });

  await t.step("formats are chosen so that an encode is rare", async () => {
    const codecs = { h264: "avc1.64001f", vp9: "vp09.00.10.08" };
    const cases = [
      [["vp9 1920x1080", "h264 1920x1080", "vp9 3840x2160"], 1080, "h264 1920x1080"],
      [["vp9 1920x1080", "h264 1280x720"], 1080, "h264 1280x720"],
      [["vp9 1920x1080", "h264 640x360"], 1080, "vp9 1920x1080"],
      [["h264 720x1280", "h264 1080x1920", "h264 540x960"], 1080, "h264 1080x1920"],
      [["vp9 1080x1920", "h264 480x854"], 1080, "vp9 1080x1920"],
      [["vp9 3840x2160", "h264 1920x1080"], undefined, "vp9 3840x2160"],
      [["h264 1920x1080", "h264 1280x720"], 360, "h264 1280x720"],
    ] as const;
    for (const [n, [offered, maxHeight, wanted]] of cases.entries()) {
      const variants = offered.map((name, i) => {
        const [codec, size] = name.split(" ") as [keyof typeof codecs, string];
        const url = segments(`/f${n}-${i}`, [new TextEncoder().encode(name)]);
        const about = `BANDWIDTH=${i + 1}000,RESOLUTION=${size},CODECS="${
          codecs[codec]
        },mp4a.40.2"`;
        return `#EXT-X-STREAM-INF:${about}\n${url}`;
      });
      const url = site.text(`/f${n}.m3u8`, ["#EXTM3U", ...variants].join("\n"));
      assert.equal(new TextDecoder().decode(await kit.bytes(url, { maxHeight })), wanted);
    }
  });

  await t.step("a live stream is refused, however it is reached", async () => {
    const hls = await site.hls("/live", await clip(), { live: true });
    await kit.fails(hls, "live");
    await kit.fails(site.page("/watch", { title: "T", videos: [hls] }), "live");
    await kit.fails(await site.dash("/live-dash", await clip(), { live: true }), "live");
    await kit.fails(site.file("/radio.mp3", one, { headers: { "icy-name": "Radio" } }), "live");
    assert.equal(site.requests("/live/seg*"), 0);
  });

  await t.step("what is too long is refused before it is fetched", async () => {
    const error = await kit.fails(segments("/long", [one, one, one]), "too-long", {
      maxSeconds: 2,
    });
    assert.match(error.message, /2 s/);
    assert.equal(site.requests("/long/0.ts"), 0);
  });

  await t.step("404, 403, no media and an empty file each fail for good", async () => {
    site.misbehave("/403", { status: 403 });
    const errors = [
      await kit.fails(site.url("/private-video.mp4"), "not-found"),
      await kit.fails(site.url("/403"), "forbidden"),
      await kit.fails(site.page("/prose", { title: "Sign in to read" }), "unsupported"),
      await kit.fails(site.text("/empty.mp4", ""), "empty"),
      await kit.fails(site.redirect("/loop", "/loop"), "redirects"),
      await kit.fails("--exec=id", "unsupported"),
      await kit.fails("file:///etc/hostname", "unsupported"),
    ];
    assert.ok(errors.every((error) => !error.transient));
    assert.deepEqual([site.requests("/private-video.mp4"), site.requests("/403")], [1, 1]);
  });

  await t.step("a page or a cover without end fills neither memory nor disk", async () => {
    const page = new Uint8Array(65 * 2 ** 20).fill(32);
    page.set(new TextEncoder().encode("<html>"));
    await kit.fails(site.file("/huge.html", page), "page-too-large");
    const poster = site.file("/huge.jpg", page);
    const url = site.page("/huge-cover", { title: "T", videos: ["/1.mp4"], poster });
    await kit.fails(url, "page-too-large", { kind: "audio" });
  });

  await t.step("a 5xx may pass, whether at the look or at the fetch", async () => {
    for (const skip of [0, 1]) {
      site.misbehave(`/5xx${skip}.mp4`, { status: 503, skip });
      assert.ok((await kit.fails(site.file(`/5xx${skip}.mp4`, one), "server-error")).transient);
    }
  });

  await t.step("yt-dlp's output joins the log under its request, and no id leaves", async () => {
    using logs = captureLogs();
    const ids = ["a", "b"].map((name) => `${name}-${crypto.randomUUID()}`);
    await Promise.all(
      ids.map((correlationId, n) =>
        withContext({ correlationId }, () => kit.files(site.file(`/logged${n}.mp4`, one)))
      ),
    );
    for (const [n, id] of ids.entries()) {
      const lines = logs.records.filter(({ message }) => message.includes(`logged${n}`));
      assert.ok(lines.length > 0);
      assert.ok(lines.every((line) => line.correlation_id === id && line.level === "debug"));
      assert.ok(!JSON.stringify(site.log).includes(id));
    }
    const names = site.log.flatMap(({ headers }) => Object.keys(headers));
    assert.deepEqual(names.filter((name) => /proxy|trace|correlation/.test(name)), []);
  });

  /** An HLS stream of these segments. */
  function segments(folder: string, parts: Uint8Array[], header = "") {
    const lines = parts.map((part, n) => `#EXTINF:1,\n${site.file(`${folder}/${n}.ts`, part)}`);
    const playlist = ["#EXTM3U", "#EXT-X-TARGETDURATION:1", header, ...lines, "#EXT-X-ENDLIST"];
    return site.text(`${folder}/index.m3u8`, playlist.join("\n"));
  }

  const parts = Array.from({ length: 5 }, () => noise(4000));
  /** Fails at one segment with a 429, which is then put right. */
  async function interrupt(url: string, path: string) {
    const heal = site.misbehave(path, { status: 429, retryAfter: 3 });
    assert.equal((await kit.fails(url, "rate-limited")).retryAfterMs, 3000);
    assert.equal(site.requests(path), 1);
    heal();
  }

  await t.step("HLS resumes, with its header once and its keys in step", async () => {
    const [key, header] = [noise(16), noise(100)];
    const sealed = parts.map((part, n) => {
      const cipher = createCipheriv(
        "aes-128-cbc",
        key,
        Uint8Array.of(...new Uint8Array(15), n + 1),
      );
      return joined([cipher.update(part), cipher.final()]);
    });
    const url = segments(
      "/aes",
      sealed,
      [
        `#EXT-X-MAP:URI="${site.file("/aes/init", header)}"`,
        `#EXT-X-KEY:METHOD=AES-128,URI="${site.file("/aes/key", key)}"`,
      ].join("\n"),
    );
    await interrupt(url, "/aes/3.ts");
    assertSame(await kit.bytes(url), joined([header, ...parts]));
    assert.deepEqual([0, 1, 2].map((n) => site.requests(`/aes/${n}.ts`)), [1, 1, 2]);
  });

  await t.step("DASH resumes, and keeps the track that it has finished", async () => {
    const url = await site.dash("/d", await clip({ seconds: 4 }));
    await interrupt(url, "/d/seg1-3.m4s");
    const resumed = await kit.bytes(url);
    assert.deepEqual([site.requests("/d/seg0-1.m4s"), site.requests("/d/seg1-1.m4s")], [1, 1]);
    assertSame(resumed, await kit.bytes(`${url}?unbroken`));
  });

  await t.step("a stream that has changed starts again", async () => {
    const url = segments("/changed", parts);
    await interrupt(url, "/changed/3.ts");
    const others = parts.map(() => noise(4000));
    segments("/changed", others);
    assertSame(await kit.bytes(url), joined(others));
  });

  await t.step(
    "a fragment that fails once is asked again; a missing one is a failure",
    async () => {
      site.misbehave("/flaky/2.ts", { status: 503, times: 1 });
      assertSame(await kit.bytes(segments("/flaky", parts)), joined(parts));
      site.misbehave("/holed/2.ts", { status: 404 });
      await kit.fails(segments("/holed", parts), "not-found");
    },
  );

  await t.step("the size limit holds within a fragment that has no end", async () => {
    const url = segments("/bottomless", [one, noise(900_000)]);
    site.misbehave("/bottomless/1.ts", { noLength: true, stallAt: 890_000 });
    await kit.fails(url, "too-large", { maxBytes: 100_000 });
  });

  await t.step("a fragment that is cut leaves no hole", async () => {
    site.misbehave("/torn/2.ts", { cutAt: 3000 });
    assertSame(await kit.bytes(segments("/torn", parts)), joined(parts));
  });

  await t.step("a downloaded track cannot make ffmpeg or ffprobe open another file", async () => {
    const script = [new TextEncoder().encode("ffconcat version 1.0\nfile other.ts")];
    const url = site.text(
      "/trap.m3u8",
      [
        "#EXTM3U",
        `#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="en",URI="${segments("/trap-a", script)}"`,
        '#EXT-X-STREAM-INF:BANDWIDTH=1,RESOLUTION=320x240,CODECS="avc1.42c01f,mp4a.40.2",AUDIO="a"',
        segments("/trap-v", script),
      ].join("\n"),
    );
    await Deno.mkdir(`${kit.dirOf(url)}/fetched`, { recursive: true });
    // Whoever opens a pipe that has no writer waits, and the download would time out.
    await runProgram("mkfifo", [`${kit.dirOf(url)}/fetched/other.ts`]);
    await kit.fails(url, "not-media", { signal: AbortSignal.timeout(60_000) });
  });
});

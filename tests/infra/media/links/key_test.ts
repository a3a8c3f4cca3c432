import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import * as fc from "fast-check";
import { findLinks, normalise, objectKey } from "../../../../infra/media/links/mod.ts";
import { runProgram } from "../../../support/programs.ts";
import { importableYtDlp } from "../../../support/tools.ts";
import { link, message } from "./arbitraries.ts";

const SITE = "http://127.0.0.1:8000";
const key = (url, item = {}, options = {}) => objectKey({ kind: "video", url, ...item }, options);

const SPELLINGS = [
  [
    "youtube.com/watch?v=aaaaaaaaaaa",
    "https://youtu.be/aaaaaaaaaaa?si=x",
    "https://m.youtube.com/watch?v=aaaaaaaaaaa&t=9s",
    "https://www.youtube.com/shorts/aaaaaaaaaaa",
    "https://www.youtube.com/watch?v=aaaaaaaaaaa&list=RDaaaaaaaaaaa&start_radio=1",
    "http://music.youtube.com/watch?feature=share&v=aaaaaaaaaaa#t=1",
    "https://www.youtube-nocookie.com/embed/aaaaaaaaaaa",
  ],
  ["https://www.tiktok.com/@a.b/video/71?is_from_webapp=1&_r=1", "tiktok.com/share/video/71/"],
  ["https://vm.tiktok.com/ZTabc/?k=1", "vm.tiktok.com/ZTabc"],
  ["instagram.com/reel/Abcdefgh_-1/?igsh=MQ==", "https://www.instagram.com/a.b/p/Abcdefgh_-1"],
  [
    "https://twitter.com/a/status/12?s=20&t=x",
    "x.com/i/web/status/12",
    "mobile.x.com/b/status/12/",
  ],
  ["https://old.reddit.com/r/a/comments/6rr/a_title/?share_id=x", "redd.it/6rr"],
  ["https://vimeo.com/56?share=copy#t=3", "player.vimeo.com/video/56", "vimeo.com/channels/a/56"],
  ["https://vimeo.com/56/abd0e13fb4", "https://player.vimeo.com/video/56?h=abd0e13fb4"],
  [
    "https://m.soundcloud.com/a/b/?si=1&utm_medium=text",
    "soundcloud.com/a/b",
    "soundcloud.com/a/b?in=c/sets/d&si=1",
  ],
  [`${SITE}/v.mp4?utm_source=a&fbclid=b`, `${SITE}/v.mp4`, `${SITE}/v.mp4?#`],
];

Deno.test("the common spellings of one item share a key", () => {
  for (const [first, ...others] of SPELLINGS) {
    for (const other of others) assert.equal(key(other), key(first), other);
  }
});

Deno.test("links that may be different media have different keys", () => {
  const links = [
    ...SPELLINGS.map(([first]) => first),
    ...["get?id=1", "get?id=2", "#/v/1", "#/v/2", "A.mp4", "a.mp4", "a.mp4/", "a.mp4?si=1"]
      .map((path) => `${SITE}/${path}`),
    ...["a/index.m3u8", "b/index.m3u8", "?a=1&a=2", "?a=2&a=1"].map((path) => `${SITE}/${path}`),
    "http://user:password@127.0.0.1:8000/v.mp4",
    "youtube.com/watch?v=bbbbbbbbbbb",
    "youtube.com/watch?v=AAAAAAAAAAA",
    "youtube.com.example.org/watch?v=aaaaaaaaaaa",
    "youtube.com/embed/videoseries?list=PL1",
    "youtube.com/embed/videoseries?list=PL2",
    "youtube.com/embed/live_stream?channel=1",
    "youtube.com/embed/live_stream?channel=2",
    "youtube.com/watch?si=;v=bbbbbbbbbbb&v=aaaaaaaaaaa",
    "youtube.com/shorts/aaaaaaaaaaa?v=bbbbbbbbbbb",
    "x.com/a/status/12/video/1",
    "x.com/a/status/12/video/2",
    "instagram.com/share/reel/Abcdefgh_-1",
    "vimeo.com/56?utm_source=/57",
    "soundcloud.com/a/b/s-secret",
    "soundcloud.com/a/b?secret_token=s-secret",
  ];
  const shared = [...Map.groupBy(links, (one) => key(one)).values()].filter((all) =>
    all.length > 1
  );
  assert.deepEqual(shared, []);
});

Deno.test("the link that is fetched has no dot segment that the key would not see", () => {
  assert.deepEqual(findLinks("youtube.com/shorts/bbbbbbbbbbb/../aaaaaaaaaaa"), [
    "https://youtube.com/shorts/aaaaaaaaaaa",
  ]);
});

Deno.test("a plain key is the SHA-256 of the normalised link", () => {
  const hash = createHash("sha256").update(`${SITE}/v.mp4`).digest("hex");
  assert.equal(key(`${SITE}/v.mp4`), `video/${hash}.mp4`);
  assert.equal(
    key(`${SITE}/v.mp4`, { kind: "audio" }, { defaultHeight: 720 }),
    `audio/${hash}.mp3`,
  );
  const idle = { height: 1080, fresh: true, link: true };
  assert.equal(key(`${SITE}/v.mp4`, idle, { defaultHeight: 720 }), `video/${hash}.mp4`);
});

Deno.test("whatever changes the bytes changes the key", () => {
  const clips = [{ start: 1 }, { start: 1, end: 2 }, { start: 1, end: 2.5 }, { start: 0, end: 1 }];
  const items = [{}, { height: 720 }, { height: "best" }, ...clips.map((clip) => ({ clip }))];
  const keys = items.flatMap((item) => [key(SITE, item), key(SITE, item, { private: true })]);
  assert.equal(new Set(keys).size, keys.length);
});

Deno.test("a changed default height never serves a file of the old height", () => {
  assert.equal(key(SITE, {}, { defaultHeight: 720 }), key(SITE, { height: 720 }));
  assert.notEqual(key(SITE, {}, { defaultHeight: 720 }), key(SITE, {}, { defaultHeight: 1080 }));
});

Deno.test("normalising never throws, and normalising twice changes nothing", () => {
  let links = 0;
  fc.assert(
    fc.property(
      fc.oneof(link, message, fc.webUrl({ withQueryParameters: true, withFragments: true })),
      (text) => {
        const once = normalise(text);
        if (once === undefined) return;
        links++;
        assert.equal(normalise(once), once);
        assert.doesNotMatch(once, /[\t\n\r]/);
      },
    ),
    { seed: 6, numRuns: 5000 },
  );
  assert.ok(links > 2000, `only ${links} texts were links`);
});

const TEST_LINKS = `
import json, os, sys
os.environ["YTDLP_NO_LAZY_EXTRACTORS"] = "1"
sys.path[:1] = sys.argv[1:]
from yt_dlp.extractor import gen_extractor_classes
print(json.dumps([
    {"url": case["url"], "id": case.get("info_dict", {}).get("id"), "named": site.get_temp_id(case["url"]) if site.IE_NAME in ("youtube", "TikTok", "Instagram", "twitter", "Reddit", "vimeo") else None}
    for site in gen_extractor_classes() for case in site.get_testcases(include_onlymatching=True)
]))`;

Deno.test("no two of yt-dlp's test links with different media share a key", async () => {
  const { python } = await importableYtDlp();
  const args = ["-c", TEST_LINKS, ...python.modulePath ? [python.modulePath] : []];
  const cases = JSON.parse(await runProgram(python.executable, args))
    .filter(({ url }) => normalise(url));
  assert.ok(cases.length > 4000, `only ${cases.length} links were read`);

  /** One link may be listed twice with two ids, as a playlist and as its video: that is no clash. */
  const clashes = (keyOf) =>
    [...Map.groupBy(cases, ({ url }) => keyOf(url)).values()].filter((group) =>
      group.some((a) =>
        group.some((b) =>
          a.url !== b.url &&
          ["id", "named"].some((field) => a[field] && b[field] && a[field] !== b[field])
        )
      )
    );
  assert.deepEqual(clashes(key), []);
  assert.ok(clashes((url) => url.split("?")[0]).length > 10, "a careless key must be caught");
});

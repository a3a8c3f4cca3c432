import assert from "node:assert/strict";
import { Reply } from "../../../actors/messages/chat.ts";
import { PlaylistListed } from "../../../actors/messages/downloads.ts";
import { ffmpegConverter } from "../../../infra/media/ffmpeg/mod.ts";
import { objectKey } from "../../../infra/media/links/mod.ts";
import { newId } from "../../../runtime/internal.ts";
import { withContext } from "../../../runtime/mod.ts";
import { clip, packetDigest, probe, sizedClip, song } from "../../support/clips.ts";
import { feedXml } from "../../support/site/markup.ts";
import { testTools } from "../../support/tools.ts";
import { botTest, digestOf, MB, OWNERS_COOKIE } from "../download/rig.ts";

const [one, two, long] = await Promise.all([clip(), clip({ seed: 2 }), clip({ seconds: 5 })]);
const ann = { user: "ann" };

function near(actual: number, expected: number) {
  assert.ok(Math.abs(actual - expected) <= 0.25, `${actual} s, not ${expected} s`);
}

botTest(
  "a video is stored by its link, and neither it nor its audio is fetched again",
  {},
  async (bot) => {
    const url = bot.site.file("/Holiday.mp4", one);
    const first = await bot.say(`.vdl ${url}?utm_source=a`);
    const { key, digest, width, height, thumbnail } = await first.file();
    assert.deepEqual([digest, width, height], [digestOf(one), 320, 240]);
    assert.equal(key, objectKey({ kind: "video", url }));
    assert.ok(await bot.objects.head(thumbnail!.key));
    assert.equal(bot.site.log[0].path, "/Holiday.mp4?utm_source=a");
    const { metadata, size } = (await bot.objects.head(key))!;
    const source = `${url}?utm_source=a`;
    assert.partialDeepStrictEqual(metadata, { source, normalised: url, title: "Holiday", size });
    near(metadata.duration as number, 1);

    const before = bot.site.requests();
    const again = await bot.say(".vdl", { replyTo: { id: "other", links: [url] } });
    const cached = [await first.answer(), await again.answer()].map((x) => x.payload.cached);
    assert.deepEqual(cached, [false, true]);
    const audio = await bot.file(`.adl ${url}`);
    assert.equal(audio.key, objectKey({ kind: "audio", url }));
    assert.equal((await probe(audio.path)).tags.title, "Holiday");
    assert.equal(bot.site.requests(), before);
  },
);

botTest(".vdl of a song gives the audio, and .adl of a silent film says so", {}, async (bot) => {
  const url = bot.site.file("/song.mp3", await song());
  assert.equal((await (await bot.say(`.vdl ${url}`)).answer()).type, "events.dl.audio.ready");
  const before = bot.site.requests();
  assert.equal((await bot.file(`.vdl ${url}`)).key, (await bot.file(`.adl ${url}`)).key);
  assert.equal(bot.site.requests(), before);
  const silent = bot.site.file("/silent.mp4", await clip({ audio: "none" }));
  assert.equal(await bot.reason(`.adl ${silent}`), "no-audio");
});

botTest("a height chooses the site's format, under a key of its own", {
  limits: { defaultHeight: 240 },
}, async (bot) => {
  const sizes = [[192, 144], [320, 240], [480, 360]];
  const clips = await Promise.all(sizes.map(([width, height]) => clip({ width, height })));
  const url = await bot.site.dash("/v", clips);
  for (const [option, height] of [["", 240], ["144p", 144], ["best", 360]] as const) {
    assert.equal(
      (await probe((await bot.file(`.vdl ${url} ${option}`)).path)).video?.height,
      height,
    );
  }
  const before = bot.site.requests();
  assert.equal((await bot.file(`.vdl ${url} best video ever`)).height, 240);
  assert.equal((await bot.file(`.vdl ${url} 240p`)).height, 240);
  assert.equal(bot.site.requests(), before);
});

botTest("a site's only file is scaled down for whoever names a height, and no one else", {
  limits: { defaultHeight: 240 },
}, async (bot) => {
  const tall = await clip({ width: 480, height: 360 });
  const url = bot.site.file("/v.mp4", tall);
  for (const height of [240, 144]) {
    assert.equal(
      (await probe((await bot.file(`.vdl ${url} ${height}p`)).path)).video?.height,
      height,
    );
  }
  assert.equal(await packetDigest((await bot.file(`.vdl ${url}`)).path), await packetDigest(tall));
});

botTest("a clip is cut from the stored video, for .adl too", {}, async (bot) => {
  const url = bot.site.file("/v.mp4", long);
  near((await probe((await bot.file(`.vdl ${url} 1.5-3`)).path)).duration, 1.5);
  const before = bot.site.requests();
  near((await probe((await bot.file(`.adl ${url} 3s-`)).path)).duration, 2);
  near((await bot.file(`.vdl ${url}`)).duration, 5);
  assert.match(await bot.text(`.vdl ${url} 1:05-1:30`), /0:05|5 s/);
  assert.equal(bot.site.requests(), before);
});

botTest("a post's videos are one album, which is whole or is fetched again", {}, async (bot) => {
  const videos = [bot.site.file("/1.mp4", one), bot.site.file("/2.mp4", two)];
  const command = `.vdl ${bot.site.page("/post", { title: "Two", videos })}`;
  const files = await bot.files(command);
  assert.deepEqual(files.map(({ digest }) => digest), [one, two].map(digestOf));
  await bot.objects.delete(files[1].key);
  assert.deepEqual(
    (await bot.files(command)).map(({ digest }) => digest),
    [one, two].map(digestOf),
  );
});

botTest("each link of a message, and each chosen entry of a playlist, is an item", {
  limits: { maxEntries: 3 },
}, async (bot) => {
  const { site } = bot;
  const urls = [site.file("/1.mp4", one), site.url("/2.mp4"), site.file("/3.mp4", two)];
  const items = [...urls, site.file("/4.mp4", one)].map((url) => ({ url }));
  const list = site.feed("/feed", { title: "Four", items });
  const outcomes = async (line: string, count: number) =>
    (await (await bot.say(line)).answers(count)).map(({ payload }) =>
      payload.reason ?? [payload.files[0].digest, payload.cached]
    );

  assert.match(await bot.text(`.vdl ${list}`), /playlist of (at least )?4 items.*1\.\.3/);
  assert.equal(site.requests("/1.mp4"), 0);
  assert.deepEqual(await outcomes(`.vdl ${list} 2..3`, 2), ["not-found", [digestOf(two), false]]);
  const all = [[digestOf(one), false], "not-found", [digestOf(two), true]];
  assert.deepEqual(await outcomes(`.vdl ${list} all`, 3), all);
  assert.match((await bot.kit.next(Reply)).payload.text, /I take 3 at a time/);
  assert.equal(site.requests("/4.mp4"), 0);
  const both = [[digestOf(two), true], [digestOf(one), true]];
  assert.deepEqual(await outcomes(`.vdl ${urls[2]} and ${urls[0]}`, 2), both);

  const [lost, found] = await (await bot.say(`.vdl ${list} 2..3`)).answers(2);
  assert.deepEqual(lost.payload.about, { url: urls[1], title: "Item 2" });
  assert.equal(found.payload.files[0].title, "Item 3");
  assert.equal((await bot.file(`.vdl ${urls[2]}`)).title, "3", "A list's title is not stored");
});

botTest("only an owner who asks in private is told a private address", {
  ytdlp: { guard: { allowed: [] } },
}, async (bot) => {
  const line = `.vdl ${bot.site.url("/v.mp4")}`;
  const askers = [{ chat: "user:owner" }, { chat: "group:1" }, { user: "ann", chat: "user:ann" }];
  const [alone, ...others] = await Promise.all(askers.map((said) => bot.text(line, said)));
  assert.ok(alone.includes(`ALLOW_HOSTS=${new URL(bot.site.url("/")).host} `), alone);
  for (const text of others) assert.match(text, /^\D+private address\D+$/);
});

botTest("a playlist's items stay as they were first listed", {}, async (bot) => {
  const { request } = (await (await bot.say(".vdl")).answer()).payload;
  const wanted = { kind: "video", url: bot.site.url("/feed"), entries: "all" } as const;
  const correlationId = newId();
  for (const [before, path] of ["/old.mp4", "/new.mp4"].entries()) {
    const entries = [{ url: bot.site.url(path) }];
    await withContext(
      { correlationId },
      () => bot.kit.publish(PlaylistListed, { request, wanted, entries }),
    );
    const ordered = await bot.until(() => bot.logged("Wants the")[before]);
    assert.equal(ordered.context?.url, bot.site.url("/old.mp4"));
  }
});

botTest("after fresh everyone gets the new bytes, in every form", {}, async (bot) => {
  const url = bot.site.file("/v.mp4", one);
  const forms = async () =>
    await Promise.all([`.vdl ${url}`, `.adl ${url}`, `.vdl ${url} 0-0.5`, `.vdl ${url} 720p`].map(
      async (line) => (await bot.file(line, ann)).digest,
    ));
  const old = await forms();

  const mend = bot.site.misbehave("/v.mp4", { status: 404 });
  assert.equal(await bot.reason(`.vdl ${url} fresh`), "not-found");
  assert.deepEqual(await forms(), old, "A fresh that fails leaves the stored copies");
  mend();

  bot.site.file("/v.mp4", two);
  assert.equal((await bot.file(`.vdl ${url} fresh`)).digest, digestOf(two));
  const renewed = await forms();
  assert.equal(renewed[0], digestOf(two));
  assert.deepEqual(renewed.filter((digest) => old.includes(digest)), []);
});

botTest("after fresh an album's scaled copy is new, whichever of its videos changed", {
  limits: { defaultHeight: 144 },
}, async (bot) => {
  const videos = [bot.site.file("/1.mp4", one), bot.site.file("/2.mp4", one)];
  const command = `.vdl ${bot.site.page("/post", { title: "Two", videos })} 144p`;
  const [, old] = await bot.files(command);
  bot.site.file("/2.mp4", two);
  const [, renewed] = await bot.files(`${command} fresh`);
  assert.equal(renewed.height, 144);
  assert.notEqual(renewed.digest, old.digest);
});

botTest("fresh does not settle for a download that began before it", {}, async (bot) => {
  const url = bot.site.file("/v.mp4", await sizedClip(6 * MB));
  const gate = bot.site.gate("/v.mp4", { at: 3 * MB });
  await bot.say(`.vdl ${url}`);
  await bot.fetched(1);
  bot.site.file("/v.mp4", two);
  const fresh = await bot.say(`.vdl ${url} fresh`);
  await bot.waiting(2);
  gate.release();
  assert.equal((await fresh.file()).digest, digestOf(two));
});

botTest("a file over the chat's limit comes as playable parts", {}, async (bot) => {
  const url = bot.site.file("/Film.mp4", await sizedClip(6 * MB));
  const parts = await bot.files(`.vdl ${url}`, { maxBytes: 2.5 * MB });
  assert.equal(parts[1].title, `Film (part 2 of ${parts.length})`);
  let total = 0;
  for (const { path, size } of parts) {
    assert.ok(size <= 2.5 * MB);
    total += (await probe(path)).duration;
  }
  const [whole, ...none] = await bot.files(`.vdl ${url}`, { maxBytes: 6 * MB });
  assert.deepEqual(none, []);
  near(total, whole.duration);
});

const real = ffmpegConverter(testTools());
const priorities: unknown[] = [];
botTest("a long encode is QuarterMaster's, at low priority, with no second download", {
  converter: {
    ...real,
    // A file that is really slow to encode would make a slow test.
    async plan(request, options) {
      const plan = await real.plan(request, options);
      return {
        ...plan,
        slow: true,
        run: (how) => (priorities.push(how.background), plan.run(how)),
      };
    },
  },
}, async (bot) => {
  const url = bot.site.file("/v.mp4", await clip({ video: "vp9" }));
  assert.equal((await probe((await bot.file(`.vdl ${url}`)).path)).video?.codec_name, "h264");
  assert.deepEqual(priorities, [true]);
  assert.equal(bot.site.requests(), 2, "One look and one fetch");
});

botTest("a guest can neither join nor receive what the owner's cookies fetch, in any form", {
  cookies: "owner",
}, async (bot) => {
  const { site } = bot;
  const url = site.file("/v.mp4", long, { cookie: OWNERS_COOKIE });
  const gate = site.gate("/v.mp4");
  const owner = await bot.say(`.vdl ${url}`);
  await gate.reached;
  const guests = [await bot.say(`.vdl ${url}`, ann), await bot.say(`.adl ${url}`, ann)];
  await bot.waiting(3);
  gate.release();
  const { key, size } = await owner.file();
  assert.notEqual(key, objectKey({ kind: "video", url }));
  for (const guest of guests) assert.equal(await guest.reason(), "forbidden");

  const open = site.feed("/open", { title: "Open", items: [{ url }] });
  const forms = [
    [`.vdl ${url}`, { maxBytes: size - 1 }],
    [`.adl ${url}`, {}],
    [`.vdl ${url} 0-0.5`, {}],
    [`.vdl ${open} all`, {}],
  ] as const;
  for (const [line, said] of forms) {
    await bot.file(line, said);
    assert.equal(await bot.reason(line, { ...said, ...ann }), "forbidden", line);
  }
});

botTest("a guest learns nothing of a playlist that the owner's cookies list", {
  cookies: "owner",
}, async (bot) => {
  const feed = feedXml({ title: "Mine", items: [{ url: "/1.mp4" }] }, bot.site.url("/"));
  const url = bot.site.text("/feed", feed, { type: "application/rss+xml", cookie: OWNERS_COOKIE });
  const gate = bot.site.gate("/feed");
  const owner = await bot.say(`.vdl ${url}`);
  await gate.reached;
  const guest = await bot.say(`.vdl ${url}`, ann);
  await bot.waiting(2);
  gate.release();
  assert.deepEqual([await owner.reason(), await guest.reason()], ["playlist", "forbidden"]);
});

botTest("cookies that are shared serve guests too", { cookies: "shared" }, async (bot) => {
  const url = bot.site.file("/v.mp4", one, { cookie: OWNERS_COOKIE });
  const { key } = await bot.file(`.vdl ${url}`, ann);
  assert.equal(key, objectKey({ kind: "video", url }));
  assert.equal((await bot.file(`.vdl ${url}`)).key, key);
});

botTest("any title arrives as text, and a long one is cut between characters", {}, async (bot) => {
  const videos = [bot.site.file("/v.mp4", one)];
  const titles = ["😀".repeat(70), "**a** __b__ <i>c", "../../x", "$(id)", "é👩‍👧".repeat(220)];
  const files = await Promise.all(
    titles.map((title, n) => bot.file(`.vdl ${bot.site.page(`/${n}`, { title, videos })}`)),
  );
  assert.match(files.pop()!.title, /^(é👩‍👧){40,}é?…$/u);
  assert.deepEqual(files.map(({ title }) => title), titles.slice(0, -1));
});

botTest("what cannot be done as typed is said at once, with no download", {}, async (bot) => {
  const url = bot.site.file("/v.mp4", one);
  const cases = [
    [".vdl", /^Usage: \.vdl/],
    [".vdl file:///etc/hostname", /not a web link/],
    [`.vdl ${url} 700p`, /don't know the height/],
    [`.adl ${url} 90-30`, /ends before it starts/],
    [`.vdl ${url} link`, /only when files are kept in S3/],
  ] as const;
  for (const [line, text] of cases) assert.match(await bot.text(line), text);
  assert.equal(bot.site.requests(), 0);
});

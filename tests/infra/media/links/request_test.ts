import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Wanted } from "../../../../actors/messages/downloads.ts";
import { findLinks, normalise, parseRequest } from "../../../../infra/media/links/mod.ts";
import { message } from "./arbitraries.ts";

const A = "http://127.0.0.1:8000/v.mp4";
const B = "https://example.org/b";
const limits = { maxLinks: 3, maxEntries: 50 };

function parse(text, rest = {}) {
  return parseRequest({ kind: "video", text, ...rest }, limits);
}

function wanted(...items) {
  return { wanted: items.map((item) => ({ kind: "video", url: A, ...item })) };
}

Deno.test("a link is found however it is wrapped", () => {
  for (
    const text of [
      A,
      `\n${A}`,
      `<${A}>`,
      `look: ${A}.`,
      `look:${A}`,
      `(see ${A}), or not`,
      `"${A}"?!`,
      `[this](${A})`,
      `[${A}](${A})`,
      `**${A}**`,
      `||${A}||`,
      `看这个${A}。很好`,
      `\u200e${A}\u200b`,
      `${A}😂👍🏽`,
      A.replace("http", "HTTP"),
    ]
  ) assert.deepEqual(parse(text), wanted({}), text);
});

Deno.test("a link keeps what belongs to it", () => {
  for (
    const link of [
      `${A}?utm_source=a&fbclid=b`,
      "https://example.org/wiki/Galleon_(ship)",
      "https://youtu.be/aaaaaaaaa-_",
      "https://example.org/#/v/1",
      "https://example.org/web/2020/https://example.com/a,b",
      "http://[::1]:8000/v.mp4",
    ]
  ) assert.deepEqual(findLinks(`(so ${link}).`), [link]);
});

Deno.test("a link with no scheme is read as https, and prose with dots is no link", () => {
  assert.deepEqual(findLinks("youtu.be/aaaaaaaaaaa"), ["https://youtu.be/aaaaaaaaaaa"]);
  assert.deepEqual(findLinks("a.org/1,b.org/2 [this](c.org/3) https://d.org/?u=x,e.org/4"), [
    ...["https://a.org/1", "https://b.org/2", "https://c.org/3", "https://d.org/?u=x,e.org/4"],
  ]);
  assert.deepEqual(findLinks("ok.thanks notes.txt and/or e.g./i.e. 1.5/2 me@example.org ..."), []);
});

Deno.test("hidden links count, and replied links only when there are no others", () => {
  assert.deepEqual(parse("this one", { links: [A] }), wanted({}));
  assert.deepEqual(parse("link", { links: [A] }), wanted({}));
  assert.deepEqual(parse(A, { links: [A, B, "tg://user?id=1"] }), wanted({}, { url: B }));
  assert.deepEqual(parse("", { repliedLinks: findLinks(`a caption, ${A}!`) }), wanted({}));
  assert.deepEqual(
    parse("720p fresh", { repliedLinks: [A] }),
    wanted({ height: 720, fresh: true }),
  );
  assert.deepEqual(parse(A, { repliedLinks: [B] }), wanted({}));
});

Deno.test("a command with nothing to fetch gets one line of usage", () => {
  for (const text of ["", " \n", "720p"]) {
    assert.equal(parse(text).reason, "usage");
    assert.match(parse(text).problem, /^Usage: \.vdl <link>.*$/);
  }
});

Deno.test("what is not a web link is refused, in a reply too", () => {
  for (
    const text of ["file:///etc/hostname", "--exec=id", "ytsearch:cats", "ftp://a.org/v", "/etc/x"]
  ) {
    assert.equal(parse(text).reason, "not-a-link", text);
    assert.equal(parse(text, { repliedLinks: [A] }).reason, "not-a-link", text);
  }
});

Deno.test("options are read in any order and any common spelling", () => {
  const clip = { start: 65, end: 90 };
  for (
    const [text, options] of [
      ["720p", { height: 720 }],
      ["1080P60", { height: 1080 }],
      ["Best", { height: "best" }],
      ["4K", { height: 2160 }],
      ["1:05-1:30", { clip }],
      ["1:05 – 1:30", { clip }],
      ["1:05- 1:30", { clip }],
      ["from 1:05 to 1:30.", { clip }],
      ["90-120", { clip: { start: 90, end: 120 } }],
      ["1m5s-", { clip: { start: 65 } }],
      ["-0:30.25", { clip: { start: 0, end: 30.25 } }],
      ["1h-1:00:01", { clip: { start: 3600, end: 3601 } }],
      ["1:05-end", { clip: { start: 65 } }],
      ["1:05 to end", { clip: { start: 65 } }],
      ["1:05→1:30", { clip }],
      ["65sec-90secs", { clip }],
      ["６５－９０", { clip }],
      ["1-2min", { clip: { start: 60, end: 120 } }],
      ["1 - 2 minutes", { clip: { start: 60, end: 120 } }],
      ["30-1m30s", { clip: { start: 30, end: 90 } }],
      ["1:05-1:30,720p,fresh", { clip, height: 720, fresh: true }],
      ["1,5-3,5", {}],
      ["0-", {}],
      ["1 .. 10", { entries: { first: 1, last: 10 } }],
      ["1..10", { entries: { first: 1, last: 10 } }],
      ["51…100", { entries: { first: 51, last: 100 } }],
      ["all", { entries: "all" }],
      ["link, 65-90 fresh 480p", { link: true, clip, fresh: true, height: 480 }],
    ]
  ) assert.deepEqual(parse(`${A} ${text}`), wanted(options), text);
});

Deno.test("best, all, fresh and link are not options inside prose", () => {
  for (
    const text of ["best video ever", "that is all", "so fresh", "a link for you", "2024-01-05"]
  ) {
    assert.deepEqual(parse(`${A} ${text}`), wanted({}), text);
  }
  assert.deepEqual(parse(`${A} best one in 720p please`), wanted({ height: 720 }));
  assert.deepEqual(parse(`this link ${A} fresh`), wanted({ fresh: true }));
});

Deno.test("a lone word that is nearly an option is corrected, and among others is prose", () => {
  assert.match(parse(`${A} 240`).problem, /write 240p\./);
  assert.match(parse("720", { repliedLinks: [A] }).problem, /write 720p\./);
  for (const time of ["1:30", "1m30s", "1:02:03"]) {
    assert.match(parse(`${A} ${time}.`).problem, new RegExp(`${time}- starts .* 0-${time} ends`));
  }
  for (const text of ["see 1:30", "240 people", "2024", "90s", "1:75", "0:00"]) {
    assert.deepEqual(parse(`${A} ${text}`), wanted({}), text);
  }
  assert.deepEqual(parse(`12:30 ${A}`), wanted({}));
  assert.deepEqual(parse(`${A} 240`, { kind: "audio" }), wanted({ kind: "audio" }));
});

Deno.test("options belong to the links before them, and leading ones to all", () => {
  const [a, b] = [{ height: 720 }, { url: B, height: 720 }];
  assert.deepEqual(parse(`${A},${B} 720p`), wanted(a, b));
  assert.deepEqual(parse(`${A} and ${B} 720p`), wanted(a, b));
  assert.deepEqual(parse(`720p ${A} ${B}`), wanted(a, b));
  assert.deepEqual(parse(`${A} 720p ${B} fresh`), wanted(a, { url: B, fresh: true }));
});

Deno.test("audio has no height", () => {
  assert.deepEqual(parse(`${A} 720p`, { kind: "audio" }), wanted({ kind: "audio" }));
});

Deno.test("a range on a video in a playlist means the playlist", () => {
  const url = "https://www.youtube.com/watch?v=aaaaaaaaaaa&list=PL1";
  assert.equal(parse(url).wanted[0].url, url);
  assert.equal(parse(`${url} all`).wanted[0].url, "https://www.youtube.com/playlist?list=PL1");
});

Deno.test("a wrong option gets a sentence that says what is wrong", () => {
  for (
    const [text, sentence] of [
      ["1:30-1:05", /1:30-1:05 ends before it starts/],
      ["5-5", /ends where it starts/],
      ["1:75-2:00", /can't read the times/],
      ["999p", /height 999p: use 144p, .* or best/],
      ["720p best", /two heights/],
      ["10..1", /backwards: try 1\.\.10/],
      ["0..5", /from 1/],
      ["1..51", /51 items.*up to 50/],
      [`${B}1 ${B}2 ${B}3`, /4 links.*up to 3/],
    ]
  ) assert.match(parse(`${A} ${text}`).problem, sentence);
});

Deno.test("any text gives a sentence, or valid items whose links have keys", () => {
  let accepted = 0;
  fc.assert(
    fc.property(message, fc.array(message, { maxLength: 2 }), (text, links) => {
      const result = parse(text, { links, repliedLinks: links });
      if ("problem" in result) return assert.match(result.problem, /^[A-Z].*\.$/);
      accepted++;
      for (const item of result.wanted) {
        assert.deepEqual(Wanted.parse(JSON.parse(JSON.stringify(item))), item);
        assert.ok(normalise(item.url));
      }
    }),
    { seed: 6, numRuns: 2000 },
  );
  assert.ok(accepted > 200, `only ${accepted} texts held a link`);
});

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { openCookies, readCookies } from "../../../../infra/media/cookies/mod.ts";
import { tempFolder } from "../../../support/programs.ts";
import { startSite } from "../../../support/site.ts";
import { noise, rig } from "../ytdlp/rig.ts";

const NETSCAPE = `# Netscape HTTP Cookie File
.example.com\tTRUE\t/\tTRUE\t1900000000\tSID\ta b="c"
#HttpOnly_www.example.com\tFALSE\t/x\tFALSE\t0\tempty\t
`;
const [FIRST, SECOND] = [
  { domain: "example.com", path: "/", secure: true, name: "SID", value: 'a b="c"' },
  { domain: "www.example.com", path: "/x", secure: false, name: "empty", value: "" },
];
const json = (first: object, second: object = { session: true }) =>
  JSON.stringify([{ ...FIRST, ...first }, { ...SECOND, ...second }], null, 2);
const line = (domain: string, name = "id") => `${domain}\tFALSE\t/\tFALSE\t0\t${name}\t1\n`;

function file(content: string | Uint8Array) {
  const folder = tempFolder();
  const path = `${folder.path}/cookies.txt`;
  Deno.writeFileSync(path, Buffer.from(content));
  return { ...folder, path };
}

Deno.test("cookies are read as people save them", async () => {
  const dotted = { domain: ".example.com" };
  const forms = {
    plain: NETSCAPE,
    "no header": NETSCAPE.replace(/.*\n/, ""),
    Notepad: `\uFEFF${NETSCAPE.replaceAll("\n", "\r\n")}`,
    PowerShell: Buffer.from(`\uFEFF${NETSCAPE}`, "utf16le"),
    "tabs as spaces": NETSCAPE.replaceAll("\t", "   "),
    "trimmed and indented": NETSCAPE.replace(/\t$/m, "").replace(/^/gm, "  "),
    "lower case": NETSCAPE.replace(/TRUE|FALSE/g, (flag) => flag.toLowerCase()),
    "a flag that its dot contradicts": NETSCAPE.replace("TRUE", "FALSE"),
    "Chrome's clock": NETSCAPE.replace("1900000000", "13544473600000000"),
    extension: json({ hostOnly: false, expirationDate: 1900000000.5 }, { hostOnly: true }),
    Playwright: `{"cookies":${json({ ...dotted, expires: 1900000000 }, { expires: -1 })}}`,
    milliseconds: json({ ...dotted, expiry: 1900000000000 }),
    "a date": json({ ...dotted, expires: "2030-03-17T17:46:40Z" }),
  };
  for (const [form, content] of Object.entries(forms)) {
    await using saved = file(content);
    assert.deepEqual(readCookies(saved.path), [
      { ...FIRST, subdomains: true, expires: 1900000000 },
      { ...SECOND, subdomains: false, expires: 0 },
    ], form);
  }
});

Deno.test("a bad file is refused with the place and the cause, and is not quoted", async () => {
  const cases: [string | Uint8Array, RegExp][] = [
    ["# nothing\n", /holds no cookies/],
    [`${NETSCAPE}hush\n`, /line 4 does not have the 7 fields/],
    ["Cookie: a=hush; b=2", /line 1 is a Cookie header/],
    [NETSCAPE.replace("1900000000", "1,9E+09"), /line 2 has an expiry/],
    [NETSCAPE.replace("TRUE\t19", "WAHR\t19"), /line 2 has neither TRUE nor FALSE/],
    ['[\n{"value": "hush",\n}]', /JSON is broken at line 3/],
    ['{"a": "hush"}', /not a list of cookies/],
    [json({}, { domain: undefined }), /cookie 2 has no domain/],
    [json({ value: "hush\n.other.example\tTRUE" }), /cookie 1 has a control character/],
    [Buffer.from(NETSCAPE.replace("a b", "hush é"), "latin1"), /line 2 was not saved as UTF-8/],
    ["SQLite format 3\0hush", /browser's own database/],
    ["{\\rtf1 hush", /rich text/],
  ];
  for (const [content, cause] of cases) {
    await using saved = file(content);
    assert.throws(() => openCookies(saved.path, []), ({ message }: Error) => {
      assert.match(message, cause);
      return message.startsWith("COOKIES_FILE") && !message.includes("hush");
    });
  }
  assert.throws(() => openCookies("no-such-cookies.txt", []), /there is no such file/);
});

Deno.test("a link's cookies are nobody's, the owner's or shared, by its site", async () => {
  await using saved = file(line(".youtube.com") + line("www.tv.example") + line(".x.com"));
  const jar = openCookies(saved.path, ["www.youtube.com"]);
  const cases = {
    "https://m.youtube.com/watch?v=a": "shared",
    "https://youtu.be/a": "shared",
    "https://tv.example/a": "owner",
    "https://mobile.twitter.com/a": "owner",
    "https://notyoutube.com/a": "none",
    "https://youtube.com.example/a": "none",
    "not a link": "none",
  };
  for (const [url, whose] of Object.entries(cases)) {
    assert.equal(jar.whose(url), whose, url);
    // What is stored for everyone is fetched as a guest would fetch it.
    assert.equal(jar.forJob(url, true).text.includes("x.com"), whose === "owner", url);
    assert.doesNotMatch(jar.forJob(url, false).text, /x\.com|tv\.example/);
  }
});

Deno.test("a new file is taken up, a broken one is not, and a deleted one ends it", async () => {
  await using saved = file(line("a.example"));
  const jar = openCookies(saved.path, []);
  await Deno.writeTextFile(saved.path, line("other.example"));
  assert.equal(jar.whose("https://other.example/"), "owner");
  await Deno.writeTextFile(saved.path, "half writ");
  assert.equal(jar.whose("https://other.example/"), "owner");
  await Deno.remove(saved.path);
  assert.equal(jar.whose("https://other.example/"), "none");
});

Deno.test("a cookie in any script is sent as a browser sends it", async () => {
  const value = "Москва-東京-🎬-voilà";
  await using saved = file(JSON.stringify([{ domain: "127.0.0.1", name: "city", value }]));
  await using kit = await rig({ cookies: openCookies(saved.path, []) });
  await kit.files(kit.site.file("/v.mp4", noise(100)), { cookies: true });
  const sent = kit.site.log.map(({ headers }) => Buffer.from(headers.cookie!, "latin1").toString());
  assert.deepEqual(sent, [`city=${value}`, `city=${value}`]);
});

Deno.test("a shared site cannot redirect a guest into the owner's cookies", async () => {
  const content = line("127.0.0.1", "shared") + line("127.0.0.2", "own") + line("localhost", "own");
  await using saved = file(content);
  await using members = await startSite({ hostname: "127.0.0.2" });
  const guard = { allowed: [{ range: "127.0.0.0/30" }] };
  await using kit = await rig({ guard, cookies: openCookies(saved.path, ["127.0.0.1"]) });
  const sets = { headers: { "set-cookie": "new=1" } };
  const secret = members.file("/v.mp4", noise(100), { cookie: "own=1", ...sets });

  await kit.files(kit.site.file("/v.mp4", noise(100), { cookie: "shared=1" }));
  await kit.fails(kit.site.redirect("/away", secret), "forbidden");
  await kit.fails(kit.site.url("/away"), "forbidden", { cookies: true });
  assert.deepEqual(members.log.map(({ headers }) => headers.cookie), [undefined, undefined]);

  await kit.files(secret, { cookies: true });
  const named = kit.site.file("/named.mp4", noise(100), { cookie: "own=1" });
  await kit.files(named.replace("127.0.0.1", "localhost"), { cookies: true });
  assert.equal(await Deno.readTextFile(saved.path), content);
  const left = [...Deno.readDirSync(`${kit.dirOf(secret)}/fetched`)].filter(({ isFile }) => isFile);
  assert.deepEqual(left.map(({ name }) => name).sort(), ["1.mp4", "1.mp4.journal"]);
});

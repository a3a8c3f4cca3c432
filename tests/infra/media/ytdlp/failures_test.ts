import assert from "node:assert/strict";
import { parseSettings } from "../../../../cli/settings/mod.ts";
import { mayConnect } from "../../../../infra/media/guard/address.ts";
import { parseExtraOptions } from "../../../../infra/media/ytdlp/extra_options.ts";
import { classify, type Evidence } from "../../../../infra/media/ytdlp/failures.ts";
import { noise, rig } from "./rig.ts";

const now = Date.parse("2030-01-01T00:00:00Z");
const judge = (evidence: Partial<Evidence>) =>
  classify({ error: "", exitCode: 1, guard: [], maxBytes: 1, maxSeconds: 1, now, ...evidence });
const HINT = "Use --cookies-from-browser or --cookies for the authentication.";

Deno.test("each of yt-dlp's errors gets its reason, and is retried only if it may pass", () => {
  const cases: [string, string, boolean?][] = [
    [`Private video. Sign in if you've been granted access to this video. ${HINT}`, "private"],
    [`You are not authorized to view this protected tweet. ${HINT}`, "private"],
    ["This video is protected by a password, use the --video-password option", "private"],
    ["Video unavailable. This video has been removed by the uploader", "removed"],
    ["This clip is no longer available", "removed"],
    ["Video not available, status code 10204", "removed"],
    ["This video is not available from your location due to geo restriction", "geo-blocked"],
    ["Video unavailable\nYou might want to use a VPN or a proxy server", "geo-blocked"],
    [`This video is only available for registered users. ${HINT}`, "login-needed"],
    [`Sign in to confirm your age. ${HINT}`, "login-needed"],
    [`Sign in to confirm you’re not a bot. ${HINT}`, "bot-check"],
    ["Got HTTP Error 403 caused by Cloudflare anti-bot challenge; try again", "bot-check"],
    ["This video is DRM protected", "drm"],
    ["The channel is not currently live", "upcoming"],
    ["No video could be found in this tweet", "unsupported"],
    ["There is no video in this post", "unsupported"],
    ["No video formats found!; please report this issue on", "unsupported"],
    ["Unable to extract initial state; please report this issue on", "outdated"],
    ["unable to write data: [Errno 28] No space left on device", "disk-full"],
    ["Postprocessing: Error writing trailer: No space left on device", "disk-full"],
    [
      "Video unavailable. The current session has been rate-limited by YouTube",
      "rate-limited",
      true,
    ],
    ["Unable to download API page: HTTP Error 502: Bad Gateway", "server-error", true],
    ["Unable to download webpage: The read operation timed out", "timeout", true],
    ["Incomplete data received; please report this issue on", "network", true],
    ["This video is processing", "processing", true],
    ["You are rate-limited. Try again later.", "rate-limited", true],
    ["This content is only available for subscribers", "login-needed"],
    ["The site said: not today", "declined"],
    ["Unable to download webpage: [SSL: WRONG_VERSION_NUMBER] wrong version number", "not-https"],
    ["Unable to download webpage: [SSL] record layer failure (_ssl.c:1000)", "not-https"],
    ["Got error: [SSL] record layer failure (_ssl.c:2580)", "network", true],
    ["certificate verify failed: certificate has expired (_ssl.c:1000)", "certificate"],
    ["curl: (60) SSL: no alternative certificate subject name matches", "certificate"],
    ["[SSL: SSLV3_ALERT_HANDSHAKE_FAILURE] sslv3 alert handshake failure", "tls"],
    ["[SSL: UNEXPECTED_EOF_WHILE_READING] EOF occurred", "network", true],
  ];
  const messages = new Map<string, string>();
  for (const [words, reason, transient = false] of cases) {
    const error = judge({ error: `ERROR: [site] private video: ${words}` });
    assert.deepEqual([error.reason, error.transient], [reason, transient], words);
    messages.set(reason, error.message);
  }
  assert.equal(new Set(messages.values()).size, messages.size);
});

Deno.test("an error that no site gave is tried again", () => {
  for (const error of ["ERROR: new", "ERROR: [download] Got error: new", "ERROR: [Errno 5] new"]) {
    assert.deepEqual([judge({ error }).reason, judge({ error }).transient], ["unknown", true]);
  }
});

Deno.test("Retry-After is read as seconds or as a date, within reason", () => {
  const wait = (retryAfter?: string) =>
    judge({ refused: "rate-limited", http: { status: 429, retryAfter } }).retryAfterMs;
  assert.deepEqual(
    ["2", "Tue, 01 Jan 2030 00:01:00 GMT", "Mon, 01 Jan 2001 00:00:00 GMT", "9999999", "soon"]
      .map(wait),
    [2000, 60_000, 0, 86_400_000, undefined],
  );
});

Deno.test("a refused cover does not make a timeout final", () => {
  const guard = [{ kind: "blocked", host: "nas" }] as const;
  assert.equal(judge({ guard, error: "ERROR: Read timed out" }).reason, "timeout");
  assert.equal(judge({ guard, error: "ERROR: No video formats found!" }).reason, "blocked");
});

Deno.test("only the owner's sentence names a private address, as ALLOW_HOSTS takes it", () => {
  for (const [host, entry] of [["nas.lan", "nas.lan:8096"], ["fd00::5", "[fd00::5]:8096"]]) {
    const guard = [{ kind: "blocked", host, port: 8096 }] as const;
    const { message, forOwner } = judge({ guard, error: "ERROR: No video formats found!" });
    assert.ok(!message.includes(host) && forOwner.includes(` ALLOW_HOSTS=${entry} `), forOwner);
    const allowed = parseSettings({ HOME: "/home/a", ALLOW_HOSTS: entry }).ALLOW_HOSTS;
    assert.ok(mayConnect({ host, port: 8096, address: "fd00::5" }, allowed));
  }
});

Deno.test("a full disk is said to be full, and is freed", {
  ignore: Deno.build.os !== "linux",
}, async () => {
  // Every write to /dev/full fails as it does on a full disk.
  await using kit = await rig({ extra: ["--exec=before_dl:ln -s /dev/full 1.mp4.part; true"] });
  const url = kit.site.file("/v.mp4", noise(100_000));
  assert.ok(!(await kit.fails(url, "disk-full")).transient);
  assert.deepEqual([...Deno.readDirSync(kit.dirOf(url))], []);
});

Deno.test("an option that yt-dlp does not know is named as the owner's to fix", async () => {
  await using kit = await rig({ extra: ["--no-such-option"] });
  assert.match((await kit.fails(kit.site.url("/v.mp4"), "bad-options")).message, /YTDLP_OPTIONS/);
});

Deno.test("extra options are split as on a command line, with backslashes kept", () => {
  assert.deepEqual(
    parseExtraOptions(`-fbestx -N 4  --add-headers "A: it's" --plugin-dirs='C:\\my files' --xff=`),
    ["-fbestx", "-N", "4", "--add-headers", "A: it's", "--plugin-dirs=C:\\my files", "--xff="],
  );
});

Deno.test("a wrong setting for sites is named, with the fix and without its secret", () => {
  const cases = [
    ["YTDLP_OPTIONS", "--proxy http://hush", /DOWNLOAD_PROXY/],
    ["YTDLP_OPTIONS", "--cookies-from-b=hush", /COOKIES_FILE/],
    ["YTDLP_OPTIONS", "-phush", /serve guests too/],
    ["YTDLP_OPTIONS", "--enable-file-urls", /guard/],
    ["YTDLP_OPTIONS", "--embed-metadata", /has not been checked/],
    ["YTDLP_OPTIONS", "-ix", /Leave out -x/],
    ["YTDLP_OPTIONS", "-vphush", /serve guests too/],
    ["YTDLP_OPTIONS", '--referer "hush', /quote/],
    ["DOWNLOAD_PROXY", "socks4://a:hush@proxy", /socks5:/],
    ["DOWNLOAD_PROXY", "http://a:12/hush@proxy", /percent-encoded/],
    ["ALLOW_HOSTS", "nas, 192.168.1.*", /"192\.168\.1\.\*"/],
    ["COOKIES_SHARED_SITES", "youtube.com", /COOKIES_FILE/],
  ] as const;
  for (const [name, value, fix] of cases) {
    assert.throws(() => parseSettings({ HOME: "/home/a", [name]: value }), ({ message }: Error) => {
      assert.match(message, fix);
      return message.includes(name) && !message.includes("hush");
    });
  }
});

import * as fc from "fast-check";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { groups } from "../../../cli/settings/groups.ts";
import { parseSettings, secretsOf, SettingsError } from "../../../cli/settings/mod.ts";
import { readGroups } from "../../../cli/settings/read.ts";
import { decodeText } from "../../../infra/text.ts";
import { cleanEnv, projectRoot } from "../../support/product.ts";
import { runProgram, tempFolder } from "../../support/programs.ts";

const parse = (text: string, env = {}) =>
  parseSettings({ HOME: "/home/me", ...env }, text, "/here");
const S3 = "S3_ACCESS_KEY=id\nS3_SECRET_KEY=key\n";

function refusal(text: string, env = {}) {
  try {
    parse(text, env);
  } catch (error) {
    if (error instanceof SettingsError) return error.message;
    throw error;
  }
  assert.fail(`${JSON.stringify(text)} was accepted`);
}

Deno.test("a .env reads the same however it was saved", () => {
  const clean = "NAMESPACE=mine\nREDIS_HOST=cache\nREDIS_PASSWORD=café au lait\n";
  const expected = parse(clean);
  assert.equal(expected.REDIS_URL, "redis://:caf%C3%A9%20au%20lait@cache:6379");
  const saved = {
    "a byte-order mark": Buffer.from(`\uFEFF${clean}`),
    "UTF-16": Buffer.from(`\uFEFF${clean.replaceAll("\n", "\r\n")}`, "utf16le"),
    "a Latin-1 comment": Buffer.concat([Buffer.from("# é\n", "latin1"), Buffer.from(clean)]),
    "CRLF": clean.replaceAll("\n", "\r\n"),
    "export": clean.replace(/^(?=.)/gm, "export "),
    "spaces": clean.replace(/^(.+)=(.+)/gm, " \t$1 =\u00a0$2  "),
    "double quotes": clean.replace(/=(.+)/g, '="$1"'),
    "single quotes": clean.replace(/=(.+)/g, "='$1' # it's so"),
    "curly quotes": clean.replace(/=(.+)/g, "=“$1”"),
    "comments": `# mine\n\n${clean.replaceAll("\n", " # a=b\n")}`,
    "a name set twice": `NAMESPACE=old\n${clean.trim()}`,
  };
  for (const [how, content] of Object.entries(saved)) {
    assert.deepEqual(parse(decodeText(Buffer.from(content))), expected, how);
  }
});

Deno.test("a value in a legacy code page is refused by its line, never guessed at", () => {
  const text = decodeText(Buffer.from("\nDATA_DIR=/srv/vidéos", "latin1"));
  assert.match(refusal(text), /^DATA_DIR .* Save it as UTF-8 \(\.env, line 2\)/);
});

Deno.test("a password arrives whole", () => {
  for (const password of ["pa$word#1@x", "#1", "a=b==", "${HOME}", "a\\nb\\", "100%/?:", `it's"`]) {
    const settings = parse(`RABBITMQ_HOST=mq\nRABBITMQ_PASS=${password}`);
    assert.equal(settings.RABBITMQ_PASS, password);
    const url = new URL(settings.RABBITMQ_URL!);
    assert.deepEqual([decodeURIComponent(url.password), url.host], [password, "mq:5672"]);
  }
  assert.equal(parse('RABBITMQ_PASS="a #b"').RABBITMQ_PASS, "a #b");
});

Deno.test("False is off, WARN is warning, and empty is unset", () => {
  const settings = parse("S3_SECURE=False\nLOG_LEVEL=WARN\nREDIS_HOST=\nREDIS_PORT= # none");
  assert.equal(settings.S3_SECURE, false);
  assert.equal(settings.LOG_LEVEL?.level, "warn");
  assert.deepEqual([settings.REDIS_URL, settings.REDIS_PORT], [undefined, 6379]);
});

Deno.test("half of Telegram's credentials never falls back to the terminal", () => {
  assert.match(refusal("TELEGRAM_ID=12345"), /TELEGRAM_HASH.*line 1/);
  assert.match(refusal(`TELEGRAM_HASH=${"a".repeat(32)}`), /TELEGRAM_ID/);
  assert.match(refusal("TELEGRAM_API_ID=12345"), /Rename it to TELEGRAM_ID/);
});

Deno.test("a malformed line is refused by its number, and is not quoted", () => {
  for (
    const line of ["hunter2", "REDIS_PASSWORD: hunter2", "=hunter2", 'REDIS_PASSWORD="hunter2']
  ) {
    const message = refusal(`# first\r\n\r\n${line}`);
    assert.match(message, /\(\.env, line 3\)\.$/);
    assert.doesNotMatch(message, /hunter2/);
  }
  const mixed = Buffer.concat([Buffer.from("A=1\n"), Buffer.from("B=2\r\n", "utf16le")]);
  assert.match(refusal(decodeText(mixed)), /two encodings.*line 2/);
});

Deno.test("every fault is named at once, with its value, rule, fix and place", () => {
  assert.deepEqual(refusal("\nRABBITMQ_PORT=56 72", { REDIS_PORT: "0" }).split("\n"), [
    'RABBITMQ_PORT is "56 72", which is not a port. Use a number from 1 to 65535 (.env, line 2).',
    'REDIS_PORT is "0", which is not a port. Use a number from 1 to 65535 (environment).',
  ]);
});

Deno.test("an error never shows a password", () => {
  for (
    const line of [
      "RABBITMQ_URL=http://me:hunter2@mq",
      "RABBITMQ_URL=amqp://me:12#hunter2@mq",
      "RABBITMQ_URL=amqp://me:12/hunter2@mq",
      "REDIS_URL=redis://:hunter2%@cache",
      "REDIS_HOST=redis://:hunter2@cache",
      `S3_ENDPOINT=https://me:hunter2@s3\n${S3}`,
    ]
  ) {
    assert.match(refusal(line), new RegExp(`^${line.split("=")[0]} `));
    assert.doesNotMatch(refusal(line), /hunter2/);
  }
});

Deno.test("a likely misspelling is refused, and other programs' names are left alone", () => {
  const meant = {
    REDIS_HSOT: "REDIS_HOST",
    redis_url: "REDIS_URL",
    RABBITMQ_PASSWORD: "RABBITMQ_PASS",
    RABBIT_MQ_URL: "RABBITMQ_URL",
    S3_BUCKET: "S3_BUCKET_NAME",
    S3_SECRET_ACCESS_KEY: "S3_SECRET_KEY",
    GALLEON_DATA_DIR: "DATA_DIR",
    ALLOWED_HOSTS: "ALLOW_HOSTS",
    HOSTS_ALLOWED: "ALLOW_HOSTS",
    DOWNLOAD_FOLDER: "DOWNLOADS_DIR",
    COOKIE_PATH: "COOKIES_FILE",
    REDIS_URI: "REDIS_URL",
  };
  for (const [typed, name] of Object.entries(meant)) {
    assert.match(refusal(`${typed}=x`), new RegExp(`^${typed} .* Rename it to ${name},`));
  }
  const others =
    "COMPOSE_PROFILES=a\nHTTP_PROXY=b\nOTEL_DENO=true\nTZ=UTC\nDENO_DIR=c\nconstructor=d";
  assert.deepEqual(parse(others), parse(""));
});

Deno.test("the environment wins over .env, even when empty", () => {
  assert.equal(parse("NAMESPACE=file", { NAMESPACE: "env" }).NAMESPACE, "env");
  assert.equal(parse("REDIS_HOST=cache", { REDIS_HOST: "" }).REDIS_URL, undefined);
});

Deno.test("a server is named by a URL or by its parts, never both", () => {
  assert.equal(parse("RABBITMQ_HOST=::1").RABBITMQ_URL, "amqp://guest:guest@[::1]:5672");
  assert.equal(parse("RABBITMQ_URL=amqps://a:b@mq/%2F").RABBITMQ_URL, "amqps://a:b@mq/%2F");
  assert.match(refusal("REDIS_URL=redis://a\nREDIS_HOST=b"), /REDIS_HOST is set beside REDIS_URL/);
  assert.match(refusal("REDIS_HOST=cache:6379"), /no scheme and no port/);
  assert.match(refusal("RABBITMQ_HOST=mq\nRABBITMQ_USER=me"), /without RABBITMQ_PASS/);
});

Deno.test("an S3 endpoint may come with or without a scheme", () => {
  const endpoint = (lines: string) => parse(`${S3}S3_ENDPOINT=${lines}`).S3_ENDPOINT;
  assert.equal(endpoint("s3.example.com/"), "https://s3.example.com");
  assert.equal(endpoint("localhost:9000\nS3_SECURE=no"), "http://localhost:9000");
  assert.equal(endpoint("http://localhost:9000"), "http://localhost:9000");
  assert.match(refusal(`${S3}S3_ENDPOINT=http://s3\nS3_SECURE=true`), /^S3_SECURE is on, but/);
  assert.match(refusal("S3_ENDPOINT=s3"), /without S3_ACCESS_KEY and S3_SECRET_KEY/);
});

Deno.test("the secrets include a URL's password in both spellings, and no everyday word", () => {
  const secrets = secretsOf(parse(`${S3}REDIS_URL=redis://:p%40ss@cache\nRABBITMQ_HOST=mq`));
  for (const secret of ["p%40ss", "p@ss", "key"]) assert.ok(secrets.includes(secret), secret);
  assert.ok(!secrets.includes("guest"));
  assert.deepEqual(secretsOf(parse("REDIS_HOST=cache")), []);
});

Deno.test("the folders default to where each system keeps such things", () => {
  const folders = (os: string, env: Record<string, string>) => {
    const file = { text: "", name: ".env", folder: "/" };
    const { values } = readGroups(groups, { os, env, folder: "/", file });
    return [values.DATA_DIR, values.CACHE_DIR];
  };
  assert.deepEqual(folders("linux", { HOME: "/h" }), [
    "/h/.local/share/galleon",
    "/h/.cache/galleon",
  ]);
  assert.deepEqual(folders("linux", { HOME: "/h", XDG_DATA_HOME: "/d" })[0], "/d/galleon");
  assert.deepEqual(folders("darwin", { HOME: "/h" })[1], "/h/Library/Caches/galleon");
  assert.deepEqual(folders("windows", { LOCALAPPDATA: "/l" }), [
    "/l/galleon/data",
    "/l/galleon/cache",
  ]);
  assert.equal(parse("DATA_DIR=~/bot").DATA_DIR, "/home/me/bot");
  assert.match(refusal("", { HOME: "" }), /^DATA_DIR .* set HOME/);
});

Deno.test("any .env is either read or refused as a wrong setting", () => {
  const name = fc.constantFrom(...groups.flatMap((group) => Object.keys(group.fields)));
  const value = fc.oneof(fc.string(), fc.string({ unit: "grapheme" }), fc.webUrl(), fc.integer());
  const line = fc.oneof(fc.tuple(name, value).map((pair) => pair.join("=")), fc.string());
  const property = fc.property(fc.array(line), (lines) => {
    try {
      secretsOf(parse(lines.join("\n")));
    } catch (error) {
      if (!(error instanceof SettingsError)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

Deno.test("under `deno task`, .env and paths follow the folder where it was typed", async () => {
  await using project = tempFolder();
  const typedIn = join(project.path, "sub");
  mkdirSync(join(typedIn, ".env"), { recursive: true });
  const show = `import { loadSettings } from "${
    import.meta.resolve("../../../cli/settings/mod.ts")
  }";
    console.log(JSON.stringify(loadSettings()));`;
  const tasks = { show: `deno run -REq --config '${projectRoot}deno.json' show.ts` };
  writeFileSync(join(project.path, "show.ts"), show);
  writeFileSync(join(project.path, "deno.json"), JSON.stringify({ tasks }));
  writeFileSync(join(project.path, ".env"), "DATA_DIR=theirs");
  const folders = async () => {
    const options = { cwd: typedIn, clearEnv: true, env: cleanEnv() };
    const settings = JSON.parse(await runProgram(Deno.execPath(), ["task", "show"], options));
    return [settings.DATA_DIR, settings.DOWNLOADS_DIR];
  };
  assert.deepEqual(await folders(), [join(project.path, "theirs"), join(typedIn, "downloads")]);
  Deno.removeSync(join(typedIn, ".env"));
  writeFileSync(join(typedIn, ".env"), "\uFEFFDATA_DIR=mine\r\n", "utf16le");
  assert.deepEqual(await folders(), [join(typedIn, "mine"), join(typedIn, "downloads")]);
});

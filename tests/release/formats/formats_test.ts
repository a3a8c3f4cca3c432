import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { savedLogin } from "../../../infra/chat/telegram/saved.ts";
import { probe } from "../../support/clips.ts";
import { product } from "../../support/product.ts";
import {
  hasRabbit,
  hasRedis,
  hasS3,
  sharedRabbit,
  sharedRedis,
  sharedS3,
} from "../../support/servers.ts";
import { startTelegram } from "../../support/telegram/mod.ts";
import { isDurable, SAMPLES, type Story } from "./sample.ts";
import { dumpRedis, restoreRabbit, restoreRedis, restoreS3 } from "./servers.ts";

const versions = readdirSync(SAMPLES).sort(new Intl.Collator("en", { numeric: true }).compare);
const newest = versions.at(-1)!;
const json = (...path: string[]) => JSON.parse(readFileSync(join(...path), "utf8"));
const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" }).filter(isDurable).sort();

/** The sample's site is gone. With no host allowed, the product does not try its old port. */
function productOn(sample: string, env = {}) {
  const galleon = product({ env: { ...env, ALLOW_HOSTS: undefined, LOG_RETENTION: "36500d" } });
  cpSync(join(sample, "data"), galleon.dataDir, { recursive: true });
  return galleon;
}

/** The format of each database and JSON file. */
function formatsIn(folder: string) {
  return filesIn(folder).filter((name) => !name.endsWith(".mp4")).map((name) => {
    if (name.endsWith(".json")) return [name, json(folder, name).version];
    using db = new DatabaseSync(join(folder, name), { readOnly: true });
    return [name, db.prepare("PRAGMA user_version").get()!.user_version];
  });
}

async function opens(t: Deno.TestContext, sample: string, env = {}) {
  const story: Story = json(sample, "story.json");
  await using galleon = productOn(sample, env);

  await t.step("the queued request is answered once, and the stored video is served", async () => {
    const { stdout, logs } = await galleon.run(["start"], { input: `.vdl ${story.stored}\n` });
    assert.equal(stdout.split(`(ref ${story.unfinished.slice(0, 8)})`).length, 2, stdout);
    const hops = logs.filter(({ logger }) => logger === "runtime.hop");
    assert.deepEqual(hops.filter(({ context }) => /dead|crashed/.test(context.outcome)), []);
    assert.deepEqual(galleon.downloads().map((path) => basename(path)), ["stored.mp4"]);
    assert.equal((await probe(galleon.downloads()[0])).video?.width, 32);
  });

  await t.step("the logs are there, and a newer version's message is a dead letter", async () => {
    const logs = await galleon.run(["logs", "--json", "--id", story.answered, "--text", "Heard"]);
    assert.match(logs.stdout, /"gateway\.hear"/);
    const letter = JSON.parse((await galleon.run(["dead", "list", "--json"])).stdout);
    const { version, payload } = JSON.parse(letter.body);
    assert.deepEqual([version, payload], [1000, "new"]);
  });

  await t.step("the login, the place in the updates and the grants hold", async () => {
    assert.equal((await savedLogin(join(galleon.dataDir, "telegram")))?.session, story.session);
    await using telegram = await startTelegram();
    const [guest, banned] = ["guest", "banned"].map(telegram.user);
    const read = Array.from({ length: story.pts - 1 }, () => telegram.say(telegram.me, ".help"));
    const missed = telegram.say(telegram.me, ".access");
    const bot = galleon.start([], { env: telegram.env });
    const { text } = await telegram.answer(missed);
    assert.match(text, /guest.*banned|banned.*guest/s);
    const refused = telegram.say(banned, `.vdl ${story.stored}`);
    await telegram.answer(telegram.say(guest, `.vdl ${story.stored}`), ({ file }) => file);
    await bot.stop();
    assert.deepEqual([...read, refused].flatMap(telegram.answersTo), []);
  });

  if (!sample.startsWith(join(SAMPLES, newest))) return;
  await t.step("no format is newer than the sample's (else run `deno task fixture`)", async () => {
    await using untouched = productOn(sample);
    assert.deepEqual(formatsIn(galleon.dataDir), formatsIn(untouched.dataDir));
  });
}

for (const version of versions) {
  Deno.test(`what ${version} kept on disk opens`, (t) =>
    opens(t, join(SAMPLES, version, "embedded")));

  Deno.test(`what ${version} kept on servers opens`, {
    ignore: !hasRabbit || !hasRedis || !hasS3,
  }, async (t) => {
    const sample = join(SAMPLES, version, "servers");
    await using rabbit = await sharedRabbit();
    await using redis = await sharedRedis();
    await using s3 = await sharedS3();
    await restoreRabbit(rabbit.url, json(sample, "rabbitmq.json"));
    await restoreRedis(redis.url, json(sample, "redis.json"));
    await restoreS3(s3, json(sample, "s3.json"));
    await opens(t, sample, { ...rabbit.env, ...redis.env, ...s3.env });
  });
}

Deno.test("a file from a newer version stops the start, and is left untouched", async (t) => {
  const sample = join(SAMPLES, newest, "embedded");
  await using telegram = await startTelegram();
  for (const name of filesIn(join(sample, "data")).filter((name) => !name.endsWith(".mp4"))) {
    await t.step(name, async () => {
      const login = name.endsWith("login.json") ? telegram.appEnv : telegram.env;
      await using galleon = productOn(sample, name.startsWith("telegram") ? login : {});
      const path = join(galleon.dataDir, name);
      if (name.endsWith(".db")) {
        using db = new DatabaseSync(path);
        db.exec("PRAGMA user_version = 1000");
      } else writeFileSync(path, JSON.stringify({ ...json(path), version: 1000 }));
      const before = readFileSync(path);

      const bot = galleon.start();
      await bot.until(() => !bot.running, { what: "its exit" });
      assert.notEqual(await bot.exited, 0);
      assert.ok(bot.stderr.includes(`${path} is in format 1000`), bot.stderr);
      assert.ok(before.equals(readFileSync(path)));
    });
  }
});

Deno.test("Redis keys from a newer version stop the start, and are left untouched", {
  ignore: !hasRedis,
}, async () => {
  await using redis = await sharedRedis();
  await redis.command("SET", "galleon:format", "1000");
  await using galleon = product({ env: redis.env });
  const { code, stderr } = await galleon.run(["start"]);
  assert.equal(code, 1);
  assert.match(stderr, /in format 1000/);
  assert.deepEqual(await dumpRedis(redis.url), [{
    key: "galleon:format",
    value: "1000",
    expires: -1,
  }]);
});

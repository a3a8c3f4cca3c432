import assert from "node:assert/strict";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { saveLogin } from "../../infra/chat/telegram/saved.ts";
import { product } from "../support/product.ts";
import {
  hasRabbit,
  hasRedis,
  hasS3,
  sharedRabbit,
  sharedS3,
  startRedis,
} from "../support/servers.ts";
import { startTelegram } from "../support/telegram/mod.ts";
import { testTools } from "../support/tools.ts";

/** The exit code, and each finding as `status: detail fix`, by its name. */
async function doctor(galleon: ReturnType<typeof product>, env = {}) {
  const { code, stdout, stderr } = await galleon.run(["doctor", "--json"], { env });
  assert.equal(stderr, "");
  const found: Record<string, string> = {};
  for (const { name, status, detail, fix = "" } of JSON.parse(stdout)) {
    found[name] = `${status}: ${detail} ${fix}`;
  }
  return { code, found, stdout };
}

Deno.test("doctor passes a sound installation, and makes no data folder", async () => {
  await Promise.all([testTools().ytdlp(), testTools().ffmpeg()]);
  await using galleon = product();
  const { code, stdout } = await galleon.run(["doctor"]);
  assert.equal(code, 0, stdout);
  assert.match(stdout, /^ok +settings +valid$/m);
  assert.match(stdout, /^\w+ +yt-dlp +20\d\d\.\d+\.\d+/m);
  assert.match(stdout, /^ok +ffmpeg +\S/m);
  assert.match(stdout, /^\w+ +data folder .* GiB free$/m);
  assert.equal(existsSync(galleon.dataDir), false);
});

Deno.test("doctor names a wrong setting by its line", async () => {
  await using galleon = product();
  writeFileSync(join(galleon.folder, ".env"), "\nREDIS_PORT=63 79\n");
  const { code, found } = await doctor(galleon);
  assert.equal(code, 1);
  assert.match(found.settings, /^fail: REDIS_PORT is "63 79".*Use a number.*line 2/);
  assert.equal(found["settings file"], `ok: ${join(galleon.folder, ".env")} `);
});

Deno.test("a .env that an editor has renamed is refused, and not passed over", async () => {
  await using galleon = product();
  writeFileSync(join(galleon.folder, ".env.txt"), "TELEGRAM_ID=1\n");
  const { code, found } = await doctor(galleon);
  assert.equal(code, 1);
  assert.match(found.settings, /^fail: .*\.env\.txt is not read.* Rename it to \.env/);
  assert.match(found["settings file"], /none at .*\.env,/);
});

Deno.test("doctor gives the fix for each fault of this machine, all at once", async () => {
  await using telegram = await startTelegram();
  await using galleon = product({ env: telegram.appEnv });
  const [old, file] = ["yt-dlp", "file"].map((name) => join(galleon.folder, name));
  writeFileSync(old, "#!/bin/sh\necho 2023.01.06\n", { mode: 0o755 });
  writeFileSync(file, "");
  const { code, found } = await doctor(galleon, {
    YTDLP_PATH: old,
    CACHE_DIR: join(file, "cache"),
    MIN_FREE_DISK: "1000TiB",
  });
  assert.equal(code, 1);
  assert.match(found["yt-dlp"], /^warn: 2023\.01\.06 .* outdated Update it/);
  assert.match(found.chat, /^fail: .*not logged in Run `galleon login`/);
  assert.match(found["data folder"], /^fail: .*less than MIN_FREE_DISK Free some space/);
  assert.match(found["cache folder"], /^fail: .*cannot be written.* Set CACHE_DIR/);

  const login = { session: telegram.session, name: "@me", bot: false };
  await saveLogin(join(galleon.dataDir, "telegram"), login);
  assert.match((await doctor(galleon)).found.chat, /^ok: Telegram, logged in as @me/);
  assert.deepEqual(telegram.calls, [], "a second connection would revoke the login");
});

Deno.test("doctor tells a sound server from wrong credentials and from one that is down", {
  ignore: !hasRabbit || !hasRedis || !hasS3,
}, async () => {
  await using rabbit = await sharedRabbit();
  await using redis = await startRedis({ password: "right-password" });
  await using s3 = await sharedS3();
  await using galleon = product({ env: { ...rabbit.env, ...redis.env, ...s3.env } });
  const sound = await doctor(galleon);
  assert.match(sound.found.mailboxes, /^ok: RabbitMQ at .* version \d/);
  assert.match(sound.found["shared state"], /^ok: Redis at .* version \d/);
  assert.match(sound.found.media, /^ok: S3 at/);

  const wrong = await doctor(galleon, {
    RABBITMQ_URL: rabbit.url.replace(":guest@", ":wrong-password@"),
    REDIS_URL: redis.url.replace("right", "wrong"),
    S3_SECRET_KEY: "wrong-password",
  });
  assert.equal(wrong.code, 1);
  assert.match(wrong.found.mailboxes, /^fail: .*Correct the user and password/);
  assert.match(wrong.found["shared state"], /^fail: .*Correct REDIS_PASSWORD/);
  assert.match(wrong.found.media, /^fail: .*Correct S3_ACCESS_KEY/);
  assert.doesNotMatch(wrong.stdout, /wrong-password/);

  await redis.stop();
  const { found } = await doctor(galleon, {
    RABBITMQ_URL: new URL("/missing", rabbit.url).href,
    S3_ENDPOINT: `http://127.0.0.1:${redis.port}`,
  });
  assert.match(found.mailboxes, /^fail: .*Create the virtual host/);
  assert.match(found["shared state"], /^fail: .*Start it, or correct REDIS_URL/);
  assert.match(found.media, /^fail: .*Start it, or correct S3_ENDPOINT/);
});

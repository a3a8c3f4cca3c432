// With no network. `deno task test:install` goes on to install it with npm.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import project from "../../deno.json" with { type: "json" };
import { projectRoot } from "../support/product.ts";
import { findProgram, runProgram, tempFolder } from "../support/programs.ts";
import {
  hasRabbit,
  hasRedis,
  hasS3,
  sharedRabbit,
  sharedRedis,
  sharedS3,
} from "../support/servers.ts";
import { smokeTest, telegramSmokeTest } from "../support/smoke.ts";

Deno.test("the bot's tarball", { ignore: !findProgram("npm") }, async (t) => {
  await using folder = tempFolder();
  const build = ["task", "package", "bot", "--out", folder.path];
  await runProgram(Deno.execPath(), build, { cwd: projectRoot });
  await runProgram("tar", ["-xzf", `galleon-${project.version}.tgz`], { cwd: folder.path });
  const manifest = JSON.parse(readFileSync(join(folder.path, "package", "package.json"), "utf8"));
  const command = ["node", join(folder.path, "package", manifest.bin.galleon)];
  const noLibraries = { DENO_DIR: join(folder.path, "empty") };

  await t.step("depends on Deno alone", () => {
    assert.deepEqual(Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }), [
      "deno",
    ]);
  });

  await t.step("downloads a video and serves the dashboard", () => smokeTest(command, noLibraries));

  await t.step({
    name: "holds working clients for Telegram, RabbitMQ, Redis and S3",
    ignore: !hasRabbit || !hasRedis || !hasS3,
    async fn() {
      await using rabbit = await sharedRabbit();
      await using redis = await sharedRedis();
      await using s3 = await sharedS3();
      await telegramSmokeTest(command, { ...noLibraries, ...rabbit.env, ...redis.env, ...s3.env });
    },
  });
});

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import project from "../../deno.json" with { type: "json" };
import { projectRoot } from "../support/product.ts";
import { runProgram, tempFolder } from "../support/programs.ts";
import { smokeTest, telegramSmokeTest } from "../support/smoke.ts";

const deno = (args: string[], env = {}) =>
  runProgram(Deno.execPath(), args, { cwd: projectRoot, env });

async function compile(folder: string, env = {}): Promise<string> {
  await deno(["task", "compile", "--out", folder], env);
  return join(folder, readdirSync(folder)[0]);
}

/** `deno compile` downloads its base binary once. The tests themselves never do. */
async function hasBaseBinary(): Promise<boolean> {
  const { denoDir } = JSON.parse(await deno(["info", "--json"]));
  const release = join(denoDir, "dl", "release", `v${Deno.version.deno}`);
  return existsSync(join(release, `denort-${Deno.build.target}.zip`));
}

const built = Deno.env.get("TEST_BINARY");
const possible = Boolean(built) || await hasBaseBinary();
if (!possible) {
  console.log(
    "No compiled binary was run: Deno's base binary is not on this machine. Run " +
      "`deno task compile` once to download it, or name a built binary in TEST_BINARY.",
  );
}

Deno.test("compiled binary", { ignore: !possible }, async () => {
  await using folder = tempFolder();
  const binary = built ? resolve(built) : await compile(folder.path);
  await smokeTest([binary]);
  await telegramSmokeTest([binary]);
});

Deno.test("compiling embeds each helper file and library, and no test's", async () => {
  await using folder = tempFolder();
  // With Deno as a stand-in for the base binary, the output holds all but does not run.
  const binary = readFileSync(await compile(folder.path, { DENORT_BIN: Deno.execPath() }));
  const holds = (text: string) => binary.includes(text);

  const helpers = ["actors/dashboard/page", "infra/media/ytdlp/python"].flatMap((top) =>
    readdirSync(join(projectRoot, top), { recursive: true, encoding: "utf8" })
      .filter((name) => /\.(py|js|css|html|svg)$/.test(name))
      .map((name) => join(top, name))
  );
  assert.ok(helpers.length > 10);
  // Each becomes a string, so look for its longest stretch that needs no escaping.
  const stretch = (path: string) =>
    readFileSync(join(projectRoot, path), "utf8").match(/[\w .,:;=()-]+/g)!
      .reduce((best, one) => one.length > best.length ? one : best);
  assert.deepEqual(helpers.filter((path) => !holds(stretch(path))), []);

  const bundled = (name: keyof typeof project.imports) =>
    holds(`/${name}/${project.imports[name].split("@").at(-1)}/`);
  const libraries = ["teleproto", "amqplib", "ioredis", "@aws-sdk/client-s3"] as const;
  assert.deepEqual(libraries.filter(bundled), libraries);
  const forTests = ["playwright-core", "fast-check", "typescript", "@asyncapi/parser"] as const;
  assert.deepEqual(forTests.filter(bundled), []);
});

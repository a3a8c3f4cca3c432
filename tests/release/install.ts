/**
 * `deno task test:install`: installs Galleon outside the checkout in each way that the manual gives.
 *
 * These download from npm and PyPI and take minutes, so `deno task test` leaves them out.
 *
 * @module
 */
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import project from "../../deno.json" with { type: "json" };
import { clip, packetDigest } from "../support/clips.ts";
import { cleanEnv, projectRoot } from "../support/product.ts";
import { findProgram, runProgram, tempFolder } from "../support/programs.ts";
import { startSite } from "../support/site.ts";
import { smokeTest, telegramSmokeTest } from "../support/smoke.ts";
import { testTools } from "../support/tools.ts";

const ask = async (program: string, ...args: string[]) =>
  (await runProgram(program, args, { cwd: projectRoot })).trim();

/** A new repository of the files as they are now, committed or not. */
async function cloneInto(folder: string): Promise<string> {
  const clone = join(folder, "clone");
  const names = await ask("git", "ls-files", "--cached", "--others", "--exclude-standard");
  for (const name of names.split("\n").filter((name) => fs.existsSync(join(projectRoot, name)))) {
    fs.cpSync(join(projectRoot, name), join(clone, name));
  }
  const git = ["-C", clone, "-c", "user.name=test", "-c", "user.email=test@localhost"];
  for (const step of ["init", "add --all", "commit --message=test"]) {
    await ask("git", ...git, ...step.split(" "));
  }
  return clone;
}

/** A user with an empty home, and only Python and these programs on PATH. */
async function newUser(folder: string, programs: Record<string, string>) {
  const [HOME, PATH] = [join(folder, "home"), join(folder, "bin")];
  for (const path of [HOME, PATH]) fs.mkdirSync(path);
  const python3 = await ask("python3", "-c", "import sys; print(sys.executable)");
  for (const [name, path] of Object.entries({ ...programs, python3 })) {
    fs.symlinkSync(path, join(PATH, name));
  }
  const { DENO_DIR: _, XDG_CACHE_HOME: __, ...env } = cleanEnv();
  return { ...env, HOME, PATH, NPM_CONFIG_REGISTRY: await ask("npm", "config", "get", "registry") };
}

async function tarball(folder: string, which: string, name: string): Promise<string> {
  await ask(Deno.execPath(), "task", "package", which, "--out", folder);
  return join(folder, `${name}-${project.version}.tgz`);
}

const sources = {
  "the tarball": (folder: string) => tarball(folder, "bot", "galleon"),
  "a git URL": async (folder: string) => `git+${pathToFileURL(await cloneInto(folder))}`,
};

for (const [name, source] of Object.entries(sources)) {
  Deno.test(`installed from ${name}, it brings Deno, downloads and serves the dashboard`, async () => {
    await using folder = tempFolder();
    await using origin = tempFolder();
    const install = ["install", "--global", "--prefix", join(folder.path, "npm")];
    await runProgram("npm", [...install, await source(origin.path)], { cwd: folder.path });
    await origin[Symbol.asyncDispose]();
    const user = await newUser(folder.path, { node: findProgram("node")! });
    const defaults = { DATA_DIR: undefined, CACHE_DIR: undefined, DENO_DIR: undefined };
    await smokeTest([join(folder.path, "npm", "bin", "galleon")], { ...defaults, ...user });
  });
}

Deno.test("the Dockerfile's own steps, taken without Docker, leave a bot that needs no registry", async () => {
  await using folder = tempFolder();
  const app = join(folder.path, "app");
  const user = await newUser(folder.path, { deno: Deno.execPath(), ...await testTools().ffmpeg() });
  const env = {
    ...user,
    DENO_DIR: join(folder.path, "deno"),
    CACHE_DIR: join(folder.path, "cache"),
  };
  const dockerfile = fs.readFileSync(join(projectRoot, "infra", "Dockerfile"), "utf8");
  for (const [, names] of dockerfile.matchAll(/^COPY (?!--from)(.+) \S+$/gm)) {
    for (const name of names.split(" ")) {
      fs.cpSync(join(projectRoot, name), join(app, name), { recursive: true });
    }
  }
  for (const [, args] of dockerfile.matchAll(/^RUN deno (.+)/gm)) {
    await runProgram(Deno.execPath(), args.split(" "), { cwd: app, clearEnv: true, env });
  }
  const entry: string[] = JSON.parse(/^ENTRYPOINT (.+)/m.exec(dockerfile)![1]);
  assert.ok(entry.includes("--cached-only"));
  const command = entry.slice(entry.indexOf("deno")).map((word) => word.replace(/^\/app/, app));
  await smokeTest(command, env);
  await telegramSmokeTest(command, env);
});

Deno.test("another project runs the runtime's example from its tarball, type-checked", async () => {
  await using folder = tempFolder();
  const path = (name: string) => join(folder.path, name);
  const here = (program: string, ...args: string[]) =>
    runProgram(program, args, { cwd: folder.path, env: { NO_COLOR: "1" } });
  fs.writeFileSync(path("package.json"), `{ "type": "module" }`);
  await here("npm", "install", await tarball(folder.path, "runtime", "galleon-runtime"), "zod");
  const installed = fs.readdirSync(path("node_modules"));
  assert.deepEqual(installed.filter((name) => /teleproto|youtube|aws|commander/.test(name)), []);

  // Deno asks for these where there is a node_modules, for the example's own node:assert.
  await here("npm", "install", "--save-dev", "@types/node");
  for (const name of ["bakery.ts", "bakery_test.ts"]) {
    const source = fs.readFileSync(join(projectRoot, "examples", name), "utf8")
      .replace("../runtime/mod.ts", "galleon-runtime")
      .replace("../runtime/testing.ts", "galleon-runtime/testing");
    fs.writeFileSync(path(name), source);
  }
  assert.match(await here(Deno.execPath(), "run", "--check=all", "bakery.ts"), /shelf: rye/);
  assert.match(await here(Deno.execPath(), "test", "bakery_test.ts"), /[1-9]\d* passed/);

  fs.writeFileSync(
    path("wrong.ts"),
    `import { message, sender, sqliteBroker } from "galleon-runtime";
     import { z } from "zod";
     const Count = message("events.count", 1, z.object({ n: z.number() }));
     await sender(sqliteBroker(":memory:")).publish(Count, { n: "one" });`,
  );
  await assert.rejects(here(Deno.execPath(), "check", "wrong.ts"), /'string' .* type 'number'/);
});

Deno.test("the README's two commands work in an empty home, with no yt-dlp or ffmpeg", async (t) => {
  await using folder = tempFolder();
  await using site = await startSite();
  const [cwd, source] = await Promise.all([cloneInto(folder.path), clip()]);
  const optional = /^(yt-dlp|ff|node|np[mx]|redis|rabbit|epmd|weed|chromium)/;
  const system = fs.readdirSync("/usr/bin").filter((name) => !optional.test(name));
  const user = await newUser(folder.path, {
    ...Object.fromEntries(system.map((name) => [name, join("/usr/bin", name)])),
    deno: Deno.execPath(),
  });
  const type = (line: string, env = {}) =>
    runProgram("/bin/sh", ["-c", line], { cwd, clearEnv: true, env: { ...user, ...env } });
  const [, block] = /```sh\n(.*?)\n```/s.exec(fs.readFileSync(join(cwd, "README.md"), "utf8"))!;
  const [start, test] = block.split("\n");

  await t.step(start, async () => {
    const line = start.replace(/https:[^']+/, site.file("/v.mp4", source));
    await type(line, { ALLOW_HOSTS: "127.0.0.1" });
    assert.equal(await packetDigest(join(cwd, "downloads", "v.mp4")), await packetDigest(source));
    assert.equal(await ask("git", "-C", cwd, "status", "--short"), "");
  });
  await t.step(test, async () => assert.match(await type(test), /\d passed, 0 failed\n$/));
});

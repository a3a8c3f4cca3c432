// No Docker engine is needed: these read the files, and give their values to the real parsers.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { parseSettings } from "../../cli/settings/mod.ts";
import { TARGETS } from "../../scripts/compile.ts";
import { projectRoot } from "../support/product.ts";
import { findProgram, runProgram } from "../support/programs.ts";

const read = (path: string) => readFileSync(join(projectRoot, path), "utf8");
const deno = JSON.parse(read("deno.json"));
const npm = JSON.parse(read("package.json"));
const dockerfile = read("infra/Dockerfile");
const compose = parse(read("infra/docker-compose.yml"), { merge: true });
// deno-lint-ignore no-explicit-any
const services = Object.entries<any>(compose.services);
const actors = services.filter(([, service]) => service.build);

Deno.test("compose publishes ports on loopback only", () => {
  const ports = services.flatMap(([, service]) => service.ports ?? []);
  assert.ok(ports.length >= 3);
  for (const port of ports) assert.match(port, /^127\.0\.0\.1:\d+:\d+$/);
});

Deno.test("compose starts the three servers alone, each with a health check and a volume", () => {
  const servers = services.filter(([, service]) => !service.profiles);
  assert.deepEqual(servers.map(([name]) => name), ["rabbitmq", "redis", "s3"]);
  for (const [name, { healthcheck, volumes }] of servers) {
    assert.ok(healthcheck.test.length > 1, name);
    assert.ok(volumes[0].split(":")[0] in compose.volumes, name);
  }
});

Deno.test("compose has no default password", () => {
  const variables = services.flatMap(([, service]) => Object.entries(service.environment ?? {}));
  const secrets = variables.filter(([name]) => /PASS|SECRET|KEY|AUTH|TOKEN/.test(name));
  const { command } = compose.services.redis;
  secrets.push(["--requirepass", command[command.indexOf("--requirepass") + 1]]);
  for (const [name, value] of secrets) assert.match(String(value), /^\$\{\w+:\?[^}]+\}$/, name);
});

Deno.test("compose runs each actor apart, on its servers, with the manual's .env", () => {
  const [, dotEnv] = /```sh\n# \.env\n([^`]+)```/.exec(read("docs/operating.md"))!;
  const given = Object.fromEntries(dotEnv.trim().split("\n").map((line) => line.split("=")));
  const interpolate = (value: string) =>
    value.replace(/\$\{(\w+):([?-])([^}]*)\}/g, (_, name, how, otherwise) => {
      return given[name] ?? (how === "-" ? otherwise : assert.fail(`The manual lacks ${name}`));
    });
  assert.equal(parseSettings({ HOME: "/h" }, dotEnv).S3_ENDPOINT, "http://localhost:8333");

  assert.deepEqual(
    actors.map(([, { command }]) => command.join(" ")),
    ["gateway", "media-pirate", "quartermaster", "logger", "dashboard"].map((x) => `start ${x}`),
  );
  for (const [, { environment }] of actors) {
    const own = Object.entries<string>(environment).map(([name, x]) => [name, interpolate(x)]);
    const settings = parseSettings({ ...given, ...Object.fromEntries(own) });
    const urls = [settings.RABBITMQ_URL, settings.REDIS_URL, settings.S3_ENDPOINT];
    assert.deepEqual(urls.map((url) => new URL(url!).host), [
      "rabbitmq:5672",
      "redis:6379",
      "s3:8333",
    ]);
    for (const name of Object.keys(environment)) assert.ok(name in settings, name);
  }
  const disks = actors.flatMap(([, { volumes }]) => volumes ?? []);
  assert.equal(new Set(disks).size, disks.length, "two actors share a disk");
});

Deno.test("the image is not root's, and copies only what exists and is let through", () => {
  assert.deepEqual(dockerfile.match(/^USER .*/gm), ["USER galleon"]);
  const allowed = read(".dockerignore").split("\n");
  const copied = [...dockerfile.matchAll(/^COPY (?!--from)(.+) \S+$/gm)].flatMap(([, x]) =>
    x.split(" ")
  );
  assert.ok(copied.includes("main.ts"));
  for (const path of copied) {
    assert.ok(existsSync(join(projectRoot, path)), path);
    assert.ok(allowed.includes(`!${path.split("/")[0]}`), path);
  }
});

Deno.test("each way to run it names the same versions and permissions", () => {
  assert.equal(npm.version, deno.version);
  assert.equal(
    npm.dependencies,
    undefined,
    "`deno add` wrote to package.json: move it to deno.json",
  );
  const pinned = npm.optionalDependencies.deno;
  assert.ok(dockerfile.includes(`denoland/deno:bin-${pinned} `));
  const workflow = read(".github/workflows/release.yml");
  assert.deepEqual(new Set(workflow.match(/(?<=deno-version: )[\d.]+/g)), new Set([pinned]));

  const granted = (text: string) => new Set(text.match(/--allow-\w+/g));
  const others = [
    /^ENTRYPOINT.*/m.exec(dockerfile)![0],
    read("bin/galleon.js"),
  ];
  for (const text of others) assert.deepEqual(granted(text), granted(deno.tasks.start));
});

Deno.test("the release workflow builds and runs every target", () => {
  const { strategy, steps } = parse(read(".github/workflows/release.yml")).jobs.binary;
  assert.deepEqual(
    strategy.matrix.include.map(({ target }: { target: string }) => target),
    TARGETS,
  );
  const test = steps.find(({ env }: { env?: object }) => env && "TEST_BINARY" in env);
  assert.ok(existsSync(join(projectRoot, test.run.split(" ").at(-1))));
});

Deno.test("systemd accepts the unit", { ignore: !findProgram("systemd-analyze") }, async () => {
  // An unknown directive is only a warning, on standard error.
  const check = 'systemd-analyze verify "$0" 2>&1';
  const said = await runProgram("sh", ["-c", check, join(projectRoot, "infra", "galleon.service")]);
  assert.doesNotMatch(said, /galleon\.service/);
});

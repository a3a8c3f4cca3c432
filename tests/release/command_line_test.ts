import assert from "node:assert/strict";
import type { Command } from "commander";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { program } from "../../cli/main.ts";
import project from "../../deno.json" with { type: "json" };
import { cleanEnv, permissions, product, projectRoot } from "../support/product.ts";
import { runProgram } from "../support/programs.ts";
import { SAMPLES } from "./formats/sample.ts";

const paths = (command: Command): string[][] =>
  command.commands.flatMap((one) => [[], ...paths(one)].map((rest) => [one.name(), ...rest]));

Deno.test("--version and every command's --help work, even with a wrong setting", async () => {
  await using galleon = product({ env: { REDIS_PORT: "none" } });
  assert.equal((await galleon.run(["--version"])).stdout, `${project.version}\n`);
  for (const words of [[], ...paths(program())]) {
    const { code, stdout, stderr } = await galleon.run([...words, "--help"]);
    assert.deepEqual([code, stderr], [0, ""]);
    assert.ok(stdout.startsWith(["Usage: galleon", ...words].join(" ")), stdout);
  }
});

Deno.test("a wrong command line exits 2, and a wrong setting 1, with the cause and no stack", async () => {
  await using galleon = product({ env: { REDIS_PORT: "none" } });
  const cases = [
    ["strat", 2, /Did you mean start/],
    ["doctor --jsn", 2, /unknown option '--jsn'/],
    ["trace", 2, /missing required argument/],
    ["start", 1, /^REDIS_PORT is "none"/],
    ["login", 1, /^REDIS_PORT is "none"/],
  ] as const;
  for (const [line, expected, cause] of cases) {
    const { code, stdout, stderr } = await galleon.run(line.split(" "));
    assert.deepEqual([code, stdout], [expected, ""], line);
    assert.match(stderr, cause);
    assert.doesNotMatch(stderr, /^\s+at /m);
  }
});

Deno.test("a reader that goes away ends the command quietly", async () => {
  // The output is far more than a pipe holds.
  const script = `{ "$0" task --quiet galleon key "$@"; echo "exit $?" >&3; } 2>&3 | head -n 1`;
  const links = Array.from({ length: 2000 }, (_, n) => `https://example.com/${n}`);
  const said = await runProgram("sh", ["-c", `exec 3>&1; ${script}`, Deno.execPath(), ...links], {
    cwd: projectRoot,
    clearEnv: true,
    env: cleanEnv(),
  });
  assert.match(said, /^video\/\w+\.mp4\t\S+\nexit 0\n$/);
});

Deno.test("a terminal gets colour, unless NO_COLOR is set, and a pipe gets none", async () => {
  const command = [Deno.execPath(), "run", ...permissions, join(projectRoot, "main.ts")];
  const onTerminal = ["python3", "-c", "import pty, sys; pty.spawn(sys.argv[1:])", ...command];
  const coloured = async (command: string[], NO_COLOR?: string) => {
    await using galleon = product({ command, env: { NO_COLOR, TERM: "xterm" } });
    cpSync(join(SAMPLES, "0.1.0", "embedded", "data"), galleon.dataDir, { recursive: true });
    const { stdout } = await galleon.run(["logs", "--pretty"]);
    assert.match(stdout, /Heard/);
    return stdout.includes("\x1b[");
  };
  const found = [
    await coloured(onTerminal),
    await coloured(onTerminal, "1"),
    await coloured(command),
  ];
  assert.deepEqual(found, [true, false, false]);
});

import assert from "node:assert/strict";
import { join } from "node:path";
import { projectRoot } from "./support/product.ts";
import { Process, tempFolder } from "./support/programs.ts";

/** The exit code and the last line of a run over one file. */
async function runOn(source: string, ...flags: string[]) {
  await using folder = tempFolder();
  const file = join(folder.path, "sample_test.ts");
  await Deno.writeTextFile(file, `Deno.test("fine", () => {});\n${source}`);
  const args = ["task", "--quiet", "test", ...flags, file];
  await using run = new Process(Deno.execPath(), args, { cwd: projectRoot });
  return [await run.exited, run.stdout.trimEnd().split("\n").at(-1)];
}

Deno.test("a run ends with its count, and fails with any test or outside them", async () => {
  assert.deepEqual(await runOn(""), [0, "1 passed, 0 failed"]);
  const failing = `Deno.test("bad", () => { throw new Error("<testcase <skipped/>"); });`;
  assert.deepEqual(await runOn(failing), [1, "1 passed, 1 failed"]);
  assert.deepEqual(await runOn(`throw new Error("at load");`), [1, "0 passed, 1 failed"]);
});

Deno.test("--no-skips fails on a skipped test or step, but for the compiled binary", async () => {
  const skips = `
    Deno.test.ignore("compiled binary", () => {});
    Deno.test.ignore("needs a server", () => {});
    Deno.test("outer", async (t) => void await t.step({ name: "inner", ignore: true, fn() {} }));`;
  assert.deepEqual(await runOn(skips), [0, "2 passed, 0 failed"]);
  assert.deepEqual(await runOn(skips, "--no-skips"), [1, "2 passed, 2 failed"]);
});

import assert from "node:assert/strict";
import process from "node:process";
import { sleep } from "../../runtime/mod.ts";

Deno.test("a timer that is overdue fires, with no warning", async () => {
  const warnings = [];
  const note = (warning) => warnings.push(warning.name);
  process.on("warning", note);
  await sleep(-5);
  await sleep(1);
  process.off("warning", note);
  assert.deepEqual(warnings, []);
});

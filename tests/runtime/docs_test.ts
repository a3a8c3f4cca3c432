import assert from "node:assert/strict";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { permissions, projectRoot } from "../support/product.ts";
import { runProgram, tempFolder } from "../support/programs.ts";

const read = (path) => Deno.readTextFileSync(join(projectRoot, path));
const runtime = pathToFileURL(join(projectRoot, "runtime/mod.ts"));
const config = ["--config", join(projectRoot, "deno.json")];

Deno.test("the manual's examples are the ones that are tested, and print what it says", async () => {
  const manual = read("docs/runtime.md");
  for (const name of ["bakery.ts", "bakery_test.ts"]) {
    const code = read(`examples/${name}`)
      .replace("../runtime/mod.ts", "galleon-runtime")
      .replace("../runtime/testing.ts", "galleon-runtime/testing");
    assert.ok(manual.includes(code), `docs/runtime.md has examples/${name}`);
  }
  const args = ["run", "-q", join(projectRoot, "examples/bakery.ts")];
  assert.ok(manual.includes(`\n${await runProgram(Deno.execPath(), args)}\`\`\``));
});

Deno.test("the test kit needs no permission", async () => {
  const args = ["test", "--no-check", "--no-prompt", join(projectRoot, "examples/bakery_test.ts")];
  assert.match(await runProgram(Deno.execPath(), args), /1 passed/);
});

Deno.test("a wrong payload, field or reply is a type error", async () => {
  await using folder = tempFolder();
  const path = join(folder.path, "wrong.ts");
  Deno.writeTextFileSync(
    path,
    `import { on } from "${runtime}";
     import { Bake, Baked, Stock } from "${new URL("../examples/bakery.ts", runtime)}";
     on(Bake, async (payload, { publish, ask }) => {
       await publish(Baked, { loaf: payload.loaf });
       // @ts-expect-error
       await publish(Baked, { loaf: 7 });
       // @ts-expect-error
       await publish(Baked, {});
       // @ts-expect-error
       payload.cake;
       // @ts-expect-error
       await ask(Bake, { loaf: "rye" });
     });
     // @ts-expect-error
     on(Stock, () => [7]);`,
  );
  // An expected error that does not come is itself an error.
  assert.equal(await runProgram(Deno.execPath(), ["check", "-q", ...config, path]), "");
});

Deno.test("a program whose root gives up exits non-zero, with the reason", async () => {
  const code = `import { sqliteBroker, start, supervisor, task } from "${runtime}";
    const doomed = task("doomed", () => Promise.reject(new Error("no flour")));
    const limit = { restarts: 1, withinMs: 60_000 };
    await start(supervisor("app", [doomed], { limit }), { broker: sqliteBroker(":memory:") });`;
  await using folder = tempFolder();
  const path = join(folder.path, "doomed.ts");
  Deno.writeTextFileSync(path, code);
  await assert.rejects(
    runProgram(Deno.execPath(), ["run", ...config, ...permissions, path]),
    /exited with 1:[^]*app gave up .* doomed crashed: no flour/,
  );
});

import assert from "node:assert/strict";
import { join } from "node:path";
import { dice } from "../../examples/dice.ts";
import { sqliteBroker, sqliteStore, start } from "../../runtime/mod.ts";
import { product, projectRoot } from "../support/product.ts";

Deno.test("the manual's new service is heard, and listed by .help, with no change to the Gateway", async () => {
  const read = (path) => Deno.readTextFileSync(join(projectRoot, path));
  const code = read("examples/dice.ts").replace("../runtime/", "../../runtime/").replace(
    "../actors/",
    "../",
  );
  assert.ok(read("docs/services.md").includes(code));

  await using galleon = product();
  await using broker = sqliteBroker(join(galleon.dataDir, "mailboxes.db"));
  await using store = sqliteStore(join(galleon.dataDir, "state.db"));
  await using _ = await start(dice({ random: () => 0.5 }), { broker, store });
  const { code: exit, stdout } = await galleon.run(["start"], {
    input: ".roll 20\n.roll 1\n.help\n",
  });
  assert.match(stdout, /^You rolled 11\.$/m);
  assert.match(stdout, /two sides or more\. \(ref \w{8}\)/);
  assert.match(stdout, /\.roll \[sides\]/);
  assert.equal(exit, 1);
});

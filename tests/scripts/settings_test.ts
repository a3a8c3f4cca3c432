import assert from "node:assert/strict";
import { groups } from "../../cli/settings/groups.ts";
import { parseSettings } from "../../cli/settings/mod.ts";
import type { Group } from "../../cli/settings/schema.ts";
import { envExample, withReference } from "../../scripts/settings.ts";

const read = (path: string) => Deno.readTextFileSync(new URL(`../../${path}`, import.meta.url));
const fields = (groups as readonly Group[]).flatMap((group) => Object.entries(group.fields));

Deno.test(".env.example and the reference are current (run `deno task settings`)", () => {
  assert.equal(read(".env.example"), envExample());
  const unpadded = (text: string) => text.replace(/([ -])\1+/g, "$1").split("\n");
  const page = read("docs/settings.md");
  assert.deepEqual(unpadded(page), unpadded(withReference(page)));
});

Deno.test("a copy of .env.example changes nothing, and each value in it is valid", () => {
  const env = { HOME: "/home/me" };
  assert.deepEqual(parseSettings(env, envExample()), parseSettings(env));
  for (const [name, field] of fields) {
    const [, shown] = new RegExp(`^#${name}=(.*)$`, "m").exec(envExample())!;
    if (shown) {
      assert.doesNotThrow(() => field.parse(shown, { env, os: "linux", folder: "/" }), name);
    }
  }
});

Deno.test("no two groups define one setting", () => {
  const names = fields.map(([name]) => name);
  assert.deepEqual(names, [...new Set(names)]);
});

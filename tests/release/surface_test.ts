import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { SNAPSHOT, surface } from "../../scripts/surface.ts";
import { exportFacts } from "../../scripts/surface/exports.ts";
import { type Schema, schemaFacts } from "../../scripts/surface/schemas.ts";
import { tempFolder } from "../support/programs.ts";

const lost = (before: string[], after: string[]) => [...new Set(before).difference(new Set(after))];

Deno.test("the public surface only grows (for a break that is meant, `deno task surface`)", () => {
  const recorded = readFileSync(SNAPSHOT, "utf8").trim().split(/\r?\n/);
  const kinds = new Set(recorded.map((line) => line.split(" ")[0]));
  assert.deepEqual([...kinds], [
    "actor",
    "chat",
    "command",
    "export",
    "message",
    "route",
    "setting",
  ]);
  assert.deepEqual(lost(recorded, surface()), []);
});

Deno.test("a message may gain an optional field or a value, and change in no other way", () => {
  const facts = (schema: z.ZodType) =>
    schemaFacts("m", z.toJSONSchema(schema, { io: "input" }) as Schema);
  const today = z.object({ url: z.string(), kind: z.enum(["a", "b"]), n: z.number().optional() });
  const breaks = (later: z.ZodType) => lost(facts(today), facts(later)).length > 0;
  assert.ok(!breaks(today.extend({ more: z.string().optional(), kind: z.enum(["c", "b", "a"]) })));
  assert.ok(breaks(today.extend({ more: z.string() })));
  assert.ok(breaks(today.extend({ url: z.string().max(9) })));
  assert.ok(breaks(today.extend({ kind: z.enum(["a", "c"]) })));
  assert.ok(breaks(today.extend({ n: z.string().optional() })));
  assert.ok(breaks(today.omit({ n: true })));
});

Deno.test("an export may gain what is optional, and change in no other way", async () => {
  await using folder = tempFolder();
  const facts = (source: string) => {
    const path = join(folder.path, "mod.ts");
    writeFileSync(path, source);
    return exportFacts({ mod: path });
  };
  const today = "export function f(a: string, options: { b?: number }): string {}";
  const breaks = (from: string, to: string) =>
    lost(facts(today), facts(today.replace(from, to))).length > 0;
  assert.ok(!breaks("number }", "number; c?: 1 }, d?: 1"));
  assert.ok(!breaks("{}", "{} export const g = 1;"));
  assert.ok(breaks("number }", "number; c: 1 }"));
  assert.ok(breaks("number }", "number }, d: 1"));
  assert.ok(breaks("a: string", "a: number"));
  assert.ok(breaks("): string", "): void"));
  assert.ok(breaks("export ", "export {}; "));
});

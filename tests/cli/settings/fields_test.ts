import assert from "node:assert/strict";
import * as fields from "../../../cli/settings/fields.ts";
import type { Field } from "../../../cli/settings/schema.ts";

const place = { env: { HOME: "/home/me" }, os: "linux", folder: "/here" };

function reads(field: Field<unknown>, right: Record<string, unknown>, wrong: string[] = []) {
  for (const [text, value] of Object.entries(right)) {
    assert.deepEqual(field.parse(text, place), value, text);
  }
  for (const text of wrong) assert.throws(() => field.parse(text, place), fields.Invalid, text);
}

Deno.test("a size needs its unit, and is never guessed", () => {
  const right = {
    "0": 0,
    "10B": 10,
    "1.5 gb": 1.5e9,
    "50MiB": 50 << 20,
    "2k": 2048,
    "1Gi": 1 << 30,
  };
  reads(fields.size(""), right, ["50", "1,5GB", "-1MB", "MB", "5 bananas", "1.", "5ib"]);
  reads(fields.size("", { min: 1 }), {}, ["0"]);
});

Deno.test("a duration needs its unit, and is never guessed", () => {
  const right = {
    "0": 0,
    "250ms": 250,
    "1h 30m": 5_400_000,
    "1.5 Seconds": 1500,
    "2d": 172_800_000,
  };
  reads(fields.duration(""), right, ["60", "1,5s", "-3s", "5s please", "1h30", "1month", "1:30"]);
});

Deno.test("a whole number is digits alone, within its bounds", () => {
  reads(fields.integer("", { max: 9 }), { "0": 0, "09": 9 }, [
    "10",
    "-1",
    "1.5",
    "1e0",
    "0x1",
    "1 2",
  ]);
});

Deno.test("a list splits at commas, semicolons and spaces", () => {
  reads(fields.list(""), { "a, b;c  d,": ["a", "b", "c", "d"], "": [] });
});

Deno.test("a choice is read in any case, or by an alias", () => {
  const field = fields.choice("", ["json", "pretty"], { aliases: { text: "pretty" } });
  reads(field, { JSON: "json", Text: "pretty" }, ["xml", "constructor"]);
});

Deno.test("a path is made absolute, unless it is a program's bare name", () => {
  reads(fields.path(""), { "a": "/here/a", "~": "/home/me", "~a": "/here/~a" });
  reads(fields.path("", { program: true }), { "ffmpeg": "ffmpeg", "./ffmpeg": "/here/ffmpeg" });
});

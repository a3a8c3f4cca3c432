import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { rotate } from "../../../actors/logger/rotate.ts";
import { allMatches } from "../../../actors/logger/search.ts";
import { tempFolder } from "../../support/programs.ts";
import { databaseOf, record, T0 } from "./records.ts";

const DAY = 86_400_000;
const never = new AbortController().signal;
const many = Array.from(
  { length: 6000 },
  (_, n) => record(n, { context: { pad: "é".repeat(99) } }),
);
const searchable = async (db) => (await Array.fromAsync(allMatches(db, {}))).flat();

function archived(folder) {
  return readdirSync(folder).filter((name) => name.endsWith(".jsonl.gz"))
    .flatMap((name) => gunzipSync(readFileSync(join(folder, name))).toString().trim().split("\n"))
    .map((line) => JSON.parse(line))
    .sort((a, b) => a.ts.localeCompare(b.ts));
}

Deno.test("over the limit, the oldest records move to compressed files and none is lost", async () => {
  await using folder = tempFolder();
  const path = join(folder.path, "logs.db");
  const limits = { archive: join(folder.path, "old"), maxBytes: 1_000_000, retentionMs: DAY };
  {
    using db = databaseOf(many, path);
    await rotate(db, limits, T0, never);
    const kept = await searchable(db);
    assert.ok(kept.length > 1500, `only ${kept.length} were kept`);
    assert.deepEqual([...archived(limits.archive), ...kept], many);
  }
  assert.ok(statSync(path).size <= 1_000_000);
});

Deno.test("a rotation that is cut short at any point neither loses nor repeats a record", async () => {
  await using folder = tempFolder();
  using db = databaseOf(many);
  const limits = { archive: folder.path, maxBytes: 2_000_000, retentionMs: DAY };
  let cuts = 0;
  for (let done = false; !done; cuts++) {
    let statements = 0;
    const dying = new Proxy(db, {
      get: (_, name) => (sql) => ++statements > cuts ? assert.fail("crash") : db[name](sql),
    });
    done = await rotate(dying, limits, T0, never).then(() => true, () => false);
  }
  assert.ok(cuts > 5);
  assert.deepEqual([...archived(folder.path), ...await searchable(db)], many);
});

Deno.test("what is past retention is deleted, searchable or compressed, and nothing else", async () => {
  await using folder = tempFolder();
  using db = databaseOf([...many, record(5 * DAY)]);
  const limits = { archive: folder.path, maxBytes: 1_000_000, retentionMs: 10 * DAY };
  writeFileSync(join(folder.path, "0-notes.txt"), "mine");
  await rotate(db, limits, T0 + 9 * DAY, never);
  assert.equal(archived(folder.path).length + (await searchable(db)).length, many.length + 1);
  await rotate(db, limits, T0 + 11 * DAY, never);
  assert.deepEqual(readdirSync(folder.path), ["0-notes.txt"]);
  assert.deepEqual(await searchable(db), [record(5 * DAY)]);
});

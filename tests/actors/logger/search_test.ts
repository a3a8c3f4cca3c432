import assert from "node:assert/strict";
import * as fc from "fast-check";
import { storeBatch } from "../../../actors/logger/database.ts";
import { allMatches, search } from "../../../actors/logger/search.ts";
import { databaseOf, record, T0 } from "./records.ts";

const messages = (records) => records.map((each) => each.message);
const find = async (db, query) => messages((await search(db, { limit: 200, ...query })).records);

Deno.test("a batch that is delivered twice is stored once", async () => {
  using db = databaseOf([]);
  const records = [record(1), record(1)];
  for (const id of ["a", "a", "b"]) storeBatch(db, { id, records });
  assert.equal((await find(db, {})).length, 4);
});

Deno.test("each filter picks its records, and what a user types is only text", async () => {
  using db = databaseOf([
    record(1, { message: "one", correlation_id: "7f3a9c1e00", user_id: "5" }),
    record(2, { message: "two", correlation_id: "req-1", level: "warn", service: "door" }),
    record(3, { message: 'Été "100%"', correlation_id: "req-10", logger: "till.drawer" }),
    record(4, { message: "four", context: { n: 42, ok: true, job: { host: "a.test" } } }),
    record(5, { message: "five", level: "critical", error: { type: "Jam", message: "Stuck" } }),
  ]);
  for (
    const [query, expected] of [
      [{ id: "7f3a9c1e" }, ["one"]],
      [{ id: "It is private. (ref 7F3A9C1E)" }, ["one"]],
      [{ id: "req-1" }, ["two"]],
      [{ id: "req" }, ["two", 'Été "100%"']],
      [{ id: " REQ" }, ["two", 'Été "100%"']],
      [{ id: "%" }, []],
      [{ level: "warn" }, ["two", "five"]],
      [{ service: "door" }, ["two"]],
      [{ service: "' OR 1=1 --" }, []],
      [{ logger: "till.drawer" }, ['Été "100%"']],
      [{ user: "5" }, ["one"]],
      [{ since: T0 + 4 }, ["four", "five"]],
      [{ since: T0 + 9 }, []],
      [{ since: T0 + 2, until: T0 + 2 }, ["two"]],
      [{ text: 'éTÉ "100%' }, ['Été "100%"']],
      [{ text: "stuck" }, ["five"]],
      [{ text: "A.TEST" }, ["four"]],
      [{ text: "message" }, []],
      [{ text: "o_e" }, []],
      [{ fields: { n: "42", ok: "true", "job.host": "a.test" } }, ["four"]],
      [{ fields: { n: "4" } }, []],
    ]
  ) assert.deepEqual(await find(db, query), expected, JSON.stringify(query));
});

Deno.test("paging in either direction gives every match once", async () => {
  const all = Array.from({ length: 9000 }, (_, n) =>
    record(n, {
      correlation_id: n % 2 ? "busy" : `id${n}`,
      user_id: `${n % 4100}`,
      context: { rare: n % 4001 },
    }));
  using db = databaseOf(all);
  const cases = [
    [{ user: "7" }, (each) => each.user_id === "7"],
    [{ fields: { rare: "0" } }, (each) => each.context.rare === 0],
    [{ id: "busy", fields: { rare: "1" } }, (_, n) => n === 1 || n === 8003],
    [{ id: "id", until: T0 + 20 }, (_, n) => n % 2 === 0 && n <= 20],
    [{ logger: "till", since: T0 + 8990 }, (_, n) => n >= 8990],
  ];
  const walk = async ([query, wanted], limit, forward) => {
    const found = [];
    let page = { more: true, last: 0 };
    while (page.more) {
      const cursor = forward ? { after: page.last } : { before: page.first };
      page = await search(db, { ...query, ...cursor, limit });
      assert.ok(page.records.length <= limit);
      found[forward ? "push" : "unshift"](...page.records);
    }
    assert.deepEqual(messages(found), messages(all.filter(wanted)));
  };
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...cases), fc.integer({ min: 1, max: 4 }), fc.boolean(), walk),
    { seed: 3, numRuns: 30 },
  );
});

Deno.test("the cursor of a search leads on to exactly what is stored later", async () => {
  for (const before of [[], [record(1), record(2)]]) {
    using db = databaseOf(before);
    const { last } = await search(db, { limit: 1 });
    const idle = await search(db, { after: last, limit: 1 });
    storeBatch(db, { id: "later", records: [record(0)] });
    assert.deepEqual(await find(db, { after: idle.last }), ["at 0"]);
  }
});

Deno.test("a page of large records fits in a message, and the rest follow", async () => {
  using db = databaseOf(Array(40).fill(record(1, { message: "語".repeat(20_000) })));
  const pages = await Array.fromAsync(allMatches(db, {}));
  assert.equal(pages.flat().length, 40);
  for (const page of pages) assert.ok(new Blob([JSON.stringify(page)]).size < 1024 * 1024);
});

Deno.test("a search that finds nothing lets sockets be read as it goes", async () => {
  using db = databaseOf(Array.from({ length: 17_000 }, (_, n) => record(n)));
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  using client = await Deno.connect(listener.addr);
  using server = await listener.accept();
  let ran = false;
  server.read(new Uint8Array(1)).then(() => ran = true);
  client.write(new Uint8Array(1));
  assert.deepEqual(await find(db, { text: "absent" }), []);
  assert.ok(ran);
});

Deno.test("an id is found through its index, never by a scan", async () => {
  using db = databaseOf([record(1, { correlation_id: "abc" })]);
  const statements = [];
  const watched = { prepare: (sql) => (statements.push(sql), db.prepare(sql)) };
  assert.deepEqual(await find(watched, { id: "ab", level: "info", since: 0 }), ["at 1"]);
  const plans = statements.flatMap((sql) => db.prepare(`EXPLAIN QUERY PLAN ${sql}`).all());
  assert.deepEqual(plans.filter(({ detail }) => !detail.startsWith("SEARCH")), []);
  assert.match(plans.at(-1).detail, /records_by_id \(correlation_id=/);
});

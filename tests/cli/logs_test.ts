import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { logsPath, storeBatch } from "../../actors/logger/database.ts";
import { databaseOf, hop, record } from "../actors/logger/records.ts";
import { product } from "../support/product.ts";

const lines = ({ stdout }) => stdout.split("\n").filter(Boolean).map((line) => JSON.parse(line));
const TITLE = "\x1b]0;title\x07\x1b[2J\x9b31m\u202e<img src=x onerror=alert(1)>\r\nfake line";

Deno.test("the stored logs can be read with no bot running", async (t) => {
  await using galleon = product();
  const many = Array.from({ length: 2500 }, (_, n) => record(n, { user_id: `${n % 2}` }));
  const odd = hop(3000, 5, { actor: TITLE, type: "events.raw", outcome: "dead", [TITLE]: TITLE }, {
    level: "error",
    message: TITLE,
    user_id: TITLE,
    error: { type: TITLE, message: TITLE, stack: `\n    at ${TITLE}` },
  });
  databaseOf([...many, odd], logsPath(galleon.dataDir)).close();

  await t.step("a pipe gets every match, and --limit the last few", async () => {
    assert.deepEqual(lines(await galleon.run(["logs", "--json"])), [...many, odd]);
    const last = await galleon.run(["logs", "--user", "1", "--limit", "1100"]);
    assert.deepEqual(lines(last), many.filter(({ user_id }) => user_id === "1").slice(-1100));
  });

  await t.step("terminal escapes stay text in the records and in a trace", async () => {
    for (const args of [["logs", "--pretty", "--id"], ["logs", "--json", "--id"], ["trace"]]) {
      const { stdout } = await galleon.run([...args, "abc"]);
      assert.ok(stdout.includes("\\u001b[2J\\u009b31m\\u202e<img src=x"), stdout);
      assert.doesNotMatch(stdout, /(?!\n)[\p{Cc}\u202e]|^fake line/mu);
    }
  });

  await t.step("an unknown id fails, and says so", async () => {
    const { code, stdout, stderr } = await galleon.run(["trace", "ffff"]);
    assert.deepEqual([code, stdout], [1, ""]);
    assert.match(stderr, /No request in the logs has an id that begins with ffff\./);
  });

  await t.step("with the broker out of reach, this machine's are read, with a note", async () => {
    const env = { RABBITMQ_URL: "amqp://bot:Planted-secret@127.0.0.1:1" };
    const run = await galleon.run(["logs", "--level", "error"], { env });
    assert.deepEqual(lines(run), [odd]);
    assert.match(run.stderr, /The Logger cannot be asked: .* may lack the latest records/);
    assert.doesNotMatch(run.stderr, /Planted/);
  });

  await t.step("--follow goes on from the last record, with no gap and no repeat", async () => {
    const following = galleon.spawn(["logs", "--follow", "--limit", "1", "--user", "0"]);
    await following.output("at 2498");
    using db = databaseOf([], logsPath(galleon.dataDir));
    const records = [record(1, { user_id: "1" }), record(2, { user_id: "0", message: "late" })];
    storeBatch(db, { id: "late", records });
    await following.output("late");
    assert.deepEqual(lines(following), [many[2498], records[1]]);
  });
});

Deno.test("looking before the first start finds nothing and creates nothing", async () => {
  await using galleon = product();
  const { code, stdout, stderr } = await galleon.run(["logs"]);
  assert.deepEqual([code, stdout, stderr], [0, "", "No stored record matches.\n"]);
  assert.equal(existsSync(galleon.dataDir), false);
});

import assert from "node:assert/strict";
import { getLogger } from "@logtape/logtape";
import * as fc from "fast-check";
import { withContext } from "../../../runtime/context.ts";
import { captureLogs } from "../../../runtime/log/capture.ts";
import { configureLogging } from "../../../runtime/log/configure.ts";
import { formatJson, formatPretty } from "../../../runtime/log/format.ts";
import { logger } from "../../../runtime/log/logger.ts";

const log = logger("shop.till");

Deno.test("a record has the id, user and bound fields of its context, and no empty field", () => {
  using logs = captureLogs();
  withContext({ correlationId: "abc", log: { user_id: 7, chat: "c" } }, () => {
    log.with({ till: 2 }).warn("Sold {item} at {till}", { item: "tea", duration_ms: 1.26 });
  });
  log.critical("Closed");
  assert.deepEqual(logs.records.map(({ ts: _, ...rest }) => rest), [{
    level: "warn",
    service: "app",
    logger: "shop.till",
    message: "Sold tea at 2",
    correlation_id: "abc",
    user_id: "7",
    duration_ms: 1.3,
    context: { chat: "c", till: 2, item: "tea" },
  }, { level: "critical", service: "app", logger: "shop.till", message: "Closed" }]);
});

Deno.test("braces that name no field, and braces in a value, stay as they are", () => {
  using logs = captureLogs();
  log.info('{"a": {b}} {constructor} {level} {title}', { title: "{other} $&", other: 1 });
  assert.equal(logs.records[0].message, '{"a": {b}} {constructor} {level} {other} $&');
});

Deno.test("the longest matching name sets the level, and unwanted fields are never made", () => {
  const seen = [];
  using _ = configureLogging({
    level: "warn",
    overrides: { shop: "debug", "shop.till": "error" },
    sinks: [(record) => seen.push(record.message)],
  });
  let made = 0;
  logger("shop.door").debug("door");
  logger("shopping").info("shopping", () => ({ made: made++ }));
  logger("shop.till.drawer").warn("drawer", () => ({ made: made++ }));
  log.error("till {made}", () => ({ made: ++made }));
  assert.deepEqual(seen, ["door", "till 1"]);
});

Deno.test("configurations overlap, keep their own levels and end in any order", () => {
  const quiet = [];
  const outer = captureLogs();
  const middle = configureLogging({ level: "error", sinks: [(each) => quiet.push(each.message)] });
  using inner = captureLogs();
  log.debug("one");
  outer[Symbol.dispose]();
  log.error("two");
  middle[Symbol.dispose]();
  log.error("three");
  assert.deepEqual(outer.records.map((each) => each.message), ["one"]);
  assert.deepEqual(quiet, ["two"]);
  assert.deepEqual(inner.records.map((each) => each.message), ["one", "two", "three"]);
});

Deno.test("an error keeps its causes, even when they go in a circle", () => {
  using logs = captureLogs();
  const root = new RangeError("root");
  const error = new Error("top", { cause: new AggregateError([root]) });
  root.cause = error;
  log.error("Failed: {error}", { error });
  log.error("Failed", { error: "only text" });
  const [first, second] = logs.records;
  assert.equal(first.message, "Failed: top");
  assert.match(first.error.stack, /logger_test/);
  assert.equal(first.error.cause.cause.type, "RangeError");
  assert.deepEqual(second.error, { type: "Error", message: "only text" });
});

Deno.test("values that JSON cannot hold are described", () => {
  using logs = captureLogs();
  const loop = { big: 2n ** 64n, bytes: new Uint8Array(9), map: new Map([["a", new Set([NaN])]]) };
  loop.self = loop;
  Object.defineProperty(loop, "trap", { enumerable: true, get: () => assert.fail() });
  log.info("Odd", { loop, at: new Date(0) });
  log.info("Lazy", () => assert.fail("no fields"));
  assert.deepEqual(logs.records[0].context, {
    at: "1970-01-01T00:00:00.000Z",
    loop: {
      big: "18446744073709551616",
      bytes: "[9 bytes]",
      map: { a: ["NaN"] },
      self: "[circular]",
      trap: "[unreadable]",
    },
  });
  assert.equal(logs.records[1].context.fields_error.message, "no fields");
});

Deno.test("a record stays small whatever it is given", () => {
  using logs = captureLogs();
  const huge = "\0".repeat(2_000_000);
  const wide = Array(1000).fill(Array(1000).fill(Array(1000).fill(huge)));
  log.error(huge, { wide, [huge]: 1, error: new Error(huge, { cause: { wide } }) });
  assert.ok(JSON.stringify(logs.records[0]).length < 400_000);
});

Deno.test("any value makes one record that survives JSON and holds no control character", () => {
  using logs = captureLogs();
  const anything = fc.anything({ withBigInt: true, withMap: true, withSet: true, withDate: true });
  const text = fc.string({ unit: fc.constantFrom(..."a{}\x1b[2J\x9b\x07\r\n\u202e😀") });
  fc.assert(
    fc.property(text, anything, (title, value) => {
      log.error(title, { [title]: title, value, error: value });
      const [record, ...others] = logs.records.splice(0);
      assert.equal(others.length, 0);
      assert.equal(JSON.stringify(JSON.parse(formatJson(record))), JSON.stringify(record));
      assert.doesNotMatch(formatJson(record), /[\p{Cc}\u202e]/u);
      assert.doesNotMatch(formatPretty(record).replaceAll("\n  ", ""), /[\p{Cc}\u202e]/u);
    }),
    { seed: 7, numRuns: 200 },
  );
});

Deno.test("a sink that throws or logs breaks nothing, and is reported once to the others", () => {
  using logs = captureLogs();
  using _ = configureLogging({
    sinks: [() => assert.fail("broken"), (each) => each.level === "warn" && log.warn("echo")],
  });
  log.info("one");
  log.warn("two");
  assert.deepEqual(logs.records.map((each) => each.message), [
    "one",
    "A log sink failed",
    "two",
    "echo",
  ]);
});

Deno.test("a timed span logs its duration, and passes on the result or the error", async () => {
  using logs = captureLogs();
  assert.equal(await log.timed("Counted", { coins: 3 }, () => 3), 3);
  await assert.rejects(log.timed("Counted", {}, () => Promise.reject(new Error("jam"))), /jam/);
  const [good, bad] = logs.records;
  assert.deepEqual([good.level, typeof good.duration_ms], ["info", "number"]);
  assert.deepEqual([bad.level, bad.error.message], ["warn", "jam"]);
});

Deno.test("a library that logs with LogTape joins the stream", () => {
  using logs = captureLogs();
  getLogger(["library"]).warn`Took ${3} tries`;
  assert.equal(logs.records[0].message, "Took 3 tries");
});

Deno.test("a line for people repeats nothing that its message says", () => {
  using logs = captureLogs();
  log.info("Sold {item}", {
    item: "green tea",
    note: "two words",
    message_id: "m",
    duration_ms: 1250,
  });
  assert.equal(
    formatPretty(logs.records[0]).slice(13),
    'INFO  app/shop.till Sold green tea (1.25 s) note="two words"',
  );
});

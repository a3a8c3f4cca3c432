import assert from "node:assert/strict";
import { requestStats } from "../../../actors/logger/stats.ts";
import { traceRequest } from "../../../actors/logger/trace.ts";
import { drawWaterfall, tellTrace } from "../../../actors/logger/waterfall.ts";
import { databaseOf, hop, record, T0 } from "./records.ts";

const error = { type: "Error", message: "S3 said \x1b[2J503\nagain" };
const order = { actor: "cook", type: "commands.cook", message_id: "b", causation_id: "a" };
const mine = { correlation_id: "abc123" };
const answer = (ms, duration_ms, context) =>
  record(ms, { ...mine, logger: "gateway.answer", duration_ms, context });
// In the order that three processes' batches might arrive.
const story = [
  hop(900, 100, { actor: "door", type: "events.done", message_id: "c", causation_id: "b" }),
  answer(1000, 1000, { outcome: "ok", cached: false }),
  hop(100, 100, { ...order, outcome: "retry", wait_ms: 50 }, { level: "warn", error }),
  hop(500, 100, { ...order, attempt: 2, wait_ms: 300 }),
  record(800, {
    ...mine,
    service: "cook",
    logger: "oven",
    level: "warn",
    duration_ms: 200,
    context: { attempt: 1 },
    error: { type: "Error", message: "cold", cause: { type: "Error", message: "no gas" } },
  }),
  record(810, { ...mine, context: { joined: "def456" } }),
  hop(0, 50, { actor: "door", type: "events.raw", message_id: "a" }, { user_id: "7" }),
  record(1, { correlation_id: "abd" }),
];

Deno.test("a trace shows each hop under its cause, with its wait, its tries and its error", async () => {
  using db = databaseOf(story);
  const { trace } = await traceRequest(db, "abc");
  assert.deepEqual(drawWaterfall(trace, { columns: 80 }).split("\n"), [
    "Request abc123 from 7, 2026-01-10 00:00:00 UTC",
    "Answered in 1.00 s.",
    "",
    "HOP                             START    WAIT    TOOK",
    "door events.raw                 +0 ms    0 ms   50 ms  │██                     │",
    "  cook commands.cook (try 1)  +100 ms   50 ms  100 ms  │ ·███                  │",
    "    ↳ failed: S3 said \\u001b[2J503\\nagain",
    "  cook commands.cook (try 2)  +500 ms  300 ms  100 ms  │    ·······███         │",
    "    cook oven (try 1)         +600 ms          200 ms  │             ██████    │",
    "      ↳ failed: cold (no gas)",
    "    door events.done          +900 ms    0 ms  100 ms  │                    ███│",
    "It shared a download. See: galleon trace def456",
  ]);
});

Deno.test("a dead letter shows once, whether or not a handler saw it", async () => {
  const letter = (ms, type) =>
    record(ms, {
      ...mine,
      logger: "runtime.dead",
      level: "error",
      context: { actor: "cook", type },
      error,
    });
  using db = databaseOf([
    hop(0, 5, { ...order, outcome: "dead" }, { error }),
    letter(9, order.type),
    letter(20, "commands.odd"),
  ]);
  const { trace } = await traceRequest(db, "abc");
  assert.deepEqual(trace.hops.map(({ type, outcome }) => [type, outcome]), [
    ["commands.cook", "dead"],
    ["commands.odd", "dead"],
  ]);
});

Deno.test("an id that is unknown, or begins several, gives no trace", async () => {
  using db = databaseOf(story);
  assert.deepEqual(await traceRequest(db, "ab"), { matches: ["abc123", "abd"] });
  assert.deepEqual(await traceRequest(db, "x"), { matches: [] });
});

Deno.test("a long trace whose causes go in a circle still fits one chat message", async () => {
  const long = { type: "Error", message: "😀".repeat(5000) };
  using db = databaseOf(Array.from({ length: 1500 }, (_, n) => {
    return hop(n, 1, { ...order, causation_id: "b", outcome: "dead" }, { error: long });
  }));
  const { trace } = await traceRequest(db, "abc123");
  assert.ok(new Blob([JSON.stringify(trace)]).size < 1024 * 1024);
  const text = tellTrace(trace);
  assert.ok(text.length <= 4096 && text.isWellFormed(), `${text.length} characters`);
  assert.match(text, /No answer is recorded[^]*… and \d+ more/);
});

Deno.test("answers are counted in buckets, with their latency, and empty buckets are kept", async () => {
  using db = databaseOf([
    answer(-1, 1, { outcome: "ok" }),
    ...Array.from({ length: 20 }, (_, n) => answer(n, 20 - n, { outcome: "ok", cached: n < 5 })),
    answer(2500, 70, { outcome: "failed" }),
    record(2600, { context: { outcome: "ok" } }),
  ]);
  const { buckets, total } = await requestStats(db, { since: T0, bucket_ms: 1000 }, T0 + 2999);
  assert.deepEqual(total, { ok: 20, failed: 1, cached: 5, p50_ms: 11, p95_ms: 20 });
  assert.deepEqual(buckets, [
    { at: T0, ok: 20, failed: 0, cached: 5, p50_ms: 10, p95_ms: 19 },
    { at: T0 + 1000, ok: 0, failed: 0, cached: 0, p50_ms: undefined, p95_ms: undefined },
    { at: T0 + 2000, ok: 0, failed: 1, cached: 0, p50_ms: 70, p95_ms: 70 },
  ]);
});

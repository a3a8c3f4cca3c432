import assert from "node:assert/strict";
import { mock } from "node:test";
import { sender } from "../../../runtime/mod.ts";
import { eventually } from "../../support/wait.ts";
import { Bake, dashboardRig, job } from "./rig.ts";

Deno.test("the API", async (t) => {
  await using rig = await dashboardRig();
  const read = async (path) => (await rig.call(`GET ${path}`)).body;
  const metric = (text, name) =>
    text.split("\n").find((line) => line.startsWith(`galleon_${name} `))?.split(" ")[1];

  await t.step("a job is listed, and is cancelled once", async () => {
    rig.queue.jobs = [job("one"), job("two")];
    assert.deepEqual(await read("/api/jobs"), { jobs: rig.queue.jobs });
    assert.deepEqual((await rig.call("POST /api/jobs/one/cancel")).body, { cancelled: 1 });
    assert.equal((await rig.call("POST /api/jobs/one/cancel")).status, 404);
  });

  await t.step("logs are searched by each filter, a page at a time", async () => {
    const base = { level: "info", service: "shop", logger: "till" };
    rig.write(
      { ...base, ts: "2026-01-01T10:00:00Z", message: "a", correlation_id: "abc1", user_id: "7" },
      { ...base, ts: "2026-01-02T10:00:00Z", message: "b 100%", level: "error", logger: "door" },
      { ...base, ts: "2026-01-03T10:00:00Z", message: "c", context: { job: { size: 3 } } },
    );
    const search = (query) => read(`/api/logs?service=shop&${query}`);
    const found = async (query) =>
      (await search(query)).records.map((one) => one.message[0]).join("");
    for (
      const [query, wanted] of Object.entries({
        "text=&level=": "abc",
        "id=abc": "a",
        "user=7": "a",
        "level=warn": "b",
        "logger=door": "b",
        "text=0%25": "b",
        "field.job.size=3": "c",
        "since=2026-01-02T00:00:00Z": "bc",
        [`until=${Date.UTC(2026, 0, 2)}`]: "a",
        "limit=2": "bc",
      })
    ) assert.equal(await found(query), wanted, query);
    assert.equal(await found(`before=${(await search("limit=2")).first}`), "a");
  });

  await t.step("a trace needs an id that one request begins with", async () => {
    rig.answered("feed01", 100, { outcome: "ok", cached: true });
    rig.answered("feed02", 300, { outcome: "ok" });
    rig.answered("feed13", 900, { outcome: "failed" });
    assert.equal((await read("/api/traces/feed1")).trace.outcome.status, "failed");
    assert.deepEqual(await read("/api/traces/feed0"), { matches: ["feed01", "feed02"] });
    assert.equal((await rig.call("GET /api/traces/feed2")).status, 404);
  });

  await t.step("each range of the charts counts every answer", async () => {
    for (const range of ["5m", "1h", "24h", "7d"]) {
      const { buckets, total } = await read(`/api/stats?range=${range}`);
      assert.deepEqual(total, { ok: 2, failed: 1, cached: 1, p50_ms: 300, p95_ms: 900 });
      assert.equal(buckets.reduce((sum, { ok, failed }) => sum + ok + failed, 0), 3);
    }
  });

  await t.step("a dead letter is replayed or dropped, once", async () => {
    const [pie, tart] = [await rig.kill("pie"), await rig.kill("tart")];
    assert.equal((await read("/api/health")).dead_letters, 2);
    assert.equal((await read("/api/dead-letters?limit=1")).letters.length, 1);
    const routes = [
      `DELETE /api/dead-letters/${encodeURIComponent(tart.id)}`,
      `POST /api/dead-letters/${encodeURIComponent(pie.id)}/replay`,
    ];
    for (const route of routes) {
      assert.equal((await rig.call(route)).status, 204);
      assert.equal((await rig.call(route)).status, 404);
    }
    await eventually(() => rig.oven.baked.length > 0);
    assert.deepEqual(rig.oven.baked, ["pie"]);
  });

  await t.step("a command that no actor takes yet can be dropped, but not replayed", async () => {
    await sender(rig.broker).publish({ ...Bake, type: "commands.grill.sear" }, { dish: "leek" });
    const path = `/api/dead-letters/${(await read("/api/dead-letters")).letters[0].id}`;
    const { status, body } = await rig.call(`POST ${path}/replay`);
    assert.equal(status, 409);
    assert.match(body.error, /commands\.grill\.sear/);
    assert.equal((await rig.call(`DELETE ${path}`)).status, 204);
  });

  await t.step("a dead letter is shown cut short, and without its secrets", async () => {
    await rig.kill(`https://ann:hunter22@videos.example/ ${"x".repeat(50_000)}`);
    const [{ body, truncated, error }] = (await read("/api/dead-letters")).letters;
    assert.deepEqual([body.length, truncated], [8000, true]);
    assert.match(body, /ann:\[redacted\]@videos/);
    assert.match(error, /The oven is cold/);
  });

  await t.step("the metrics cover actors, mailboxes, jobs and answers", async () => {
    await rig.down("oven");
    await rig.order("bread");
    const text = await read("/metrics");
    for (
      const [name, value] of Object.entries({
        'actor_up{actor="logger"}': "1",
        'actor_up{actor="oven"}': "0",
        'actor_restarts{actor="logger"}': "0",
        'mailbox_depth{actor="oven"}': "1",
        "dead_letters": "1",
        'jobs{stage="queued"}': "1",
        'recent_answers{outcome="ok"}': "2",
        "recent_cache_hits": "1",
        'recent_latency_seconds{percentile="95"}': "0.9",
      })
    ) assert.equal(metric(text, name), value, name);
  });

  await t.step("an actor that is silent or fails is named, and the scrape goes on", async () => {
    await rig.down("logger");
    rig.queue.fault = new Error("The list is torn");
    const [logs, jobs, metrics] = await Promise.all(
      ["/api/logs", "/api/jobs", "/metrics"].map((path) => rig.call(`GET ${path}`)),
    );
    assert.deepEqual([logs.status, jobs.status, metrics.status], [503, 502, 200]);
    assert.match(logs.body.error, /^The logger is not answering/);
    assert.match(jobs.body.error, /^The quartermaster could not answer: .*torn/);
    assert.equal(metric(metrics.body, 'source_up{source="logger"}'), "0");
    assert.equal(metric(metrics.body, 'source_up{source="broker"}'), "1");
    assert.equal(metric(metrics.body, "recent_cache_hits"), undefined);
  });

  await t.step(
    "without a back end it is alive but not ready, and gives no address away",
    async () => {
      for (const name of ["store", "broker"]) {
        const ping = mock.method(
          rig[name],
          "ping",
          () => Promise.reject(new Error("db:6379 is away")),
        );
        const { status, body } = await rig.call("GET /readyz", { token: null });
        assert.deepEqual([status, body.error], [503, `The ${name} cannot be reached.`]);
        assert.equal((await rig.call("GET /healthz")).status, 200);
        ping.mock.restore();
      }
      assert.equal((await rig.call("GET /readyz")).status, 200);
    },
  );
});

import assert from "node:assert/strict";
import { join } from "node:path";
import { z } from "zod";
import { captureLogs } from "../../../runtime/log/capture.ts";
import { leaseOwner } from "../../../runtime/internal.ts";
import { acquireLease, redisStore, sqliteStore, table } from "../../../runtime/mod.ts";
import { tempFolder } from "../../support/programs.ts";
import { hasRedis, startRedis } from "../../support/servers.ts";
import { eventually } from "../../support/wait.ts";

const cases = {
  async "a value is kept as it is, apart from other tables"(a, b) {
    for (const value of ["", "*", "=x", "é\0\n😀"]) {
      await a.set("t", "k:1", value);
      assert.equal(await b.get("t", "k:1"), value);
    }
    await a.set("u", "k:2", "other");
    assert.deepEqual(await b.list("t"), [["k:1", "é\0\n😀"]]);
    await a.delete("t", "k:1");
    assert.deepEqual([await b.get("t", "k:1"), await b.list("t")], [undefined, []]);
  },

  async "an expired entry is gone from every method, and a write without a time clears it"(a) {
    await a.set("ttl", "stays", "1", 50);
    await a.set("ttl", "stays", "2");
    await a.set("ttl", "goes", "1", 50);
    await eventually(async () => await a.get("ttl", "goes") === undefined);
    assert.deepEqual(await a.list("ttl"), [["stays", "2"]]);
    assert.equal(await a.swap("ttl", "goes", "1", "2"), false);
  },

  async "a swap tells no entry from an empty one"(a) {
    assert.equal(await a.swap("s", "k", "", "x"), false);
    assert.equal(await a.swap("s", "k", undefined, ""), true);
    assert.equal(await a.swap("s", "k", undefined, "x"), false);
    assert.equal(await a.swap("s", "k", "*", "x"), false);
    assert.equal(await a.swap("s", "k", "", undefined), true);
    assert.equal(await a.get("s", "k"), undefined);
  },

  async "updates from two connections lose none"(a, b) {
    const counters = [a, b].map((store) => table(store, "count", 1, z.number()));
    await Promise.all(
      Array.from({ length: 200 }, (_, n) => counters[n % 2].update("k", (x = 0) => x + 1)),
    );
    assert.equal(await counters[0].get("k"), 200);
    assert.equal(await table(a, "count", 2, z.number()).get("k"), undefined);
  },

  async "a lease has one owner, who learns when it is lost"(a, b) {
    await using first = await acquireLease(a, "job", { ttlMs: 3_000, owner: "first" });
    assert.equal(await acquireLease(b, "job", { ttlMs: 3_000 }), undefined);
    await using second = await acquireLease(b, "job", { ttlMs: 60_000, replaces: "first" });
    await eventually(() => first.lost.aborted);
    await first.release();
    assert.equal(await leaseOwner(a, "job"), second.owner);
  },
};

Deno.test("the store contract on SQLite", async (t) => {
  await using folder = tempFolder();
  await using a = sqliteStore(join(folder.path, "state.db"));
  await using b = sqliteStore(join(folder.path, "state.db"));
  for (const [name, test] of Object.entries(cases)) await t.step(name, () => test(a, b));
});

Deno.test("the store contract on Redis", { ignore: !hasRedis }, async (t) => {
  await using redis = await startRedis();
  await using a = await redisStore(redis.url);
  await using b = await redisStore(redis.url);
  for (const [name, test] of Object.entries(cases)) await t.step(name, () => test(a, b));
  await t.step("namespaces share nothing", async () => {
    await using other = await redisStore(redis.url, { namespace: "other" });
    assert.deepEqual(await other.list("u"), []);
  });
});

Deno.test(
  "Redis may start late or restart, which is said once",
  { ignore: !hasRedis },
  async () => {
    using logs = captureLogs();
    await using redis = await startRedis({ password: "p@ss/word" });
    await redis.stop();
    await using store = await redisStore(redis.url);
    await assert.rejects(store.get("t", "k"), /Redis at 127.0.0.1:\d+ cannot be reached/);
    await redis.start();
    await eventually(() => store.set("t", "k", "v").then(() => true));
    await redis.restart();
    assert.equal(await eventually(() => store.get("t", "k")), "v");
    const said = logs.records.filter(({ logger }) => logger === "runtime.store");
    assert.deepEqual(said.map(({ level }) => level), ["warn", "info", "warn", "info"]);
    await assert.rejects(redisStore(`redis://:no@127.0.0.1:${redis.port}`), /refused the password/);
  },
);

Deno.test(
  "a Redis that starts late and refuses the password says so, once",
  { ignore: !hasRedis },
  async () => {
    using logs = captureLogs();
    await using redis = await startRedis({ password: "right" });
    await redis.stop();
    await using store = await redisStore(`redis://:wrong@127.0.0.1:${redis.port}`);
    await redis.start();
    await eventually(async () =>
      /WRONGPASS:count=([3-9]|\d\d)/.test(await redis.command("INFO", "errorstats"))
    );
    await assert.rejects(store.get("t", "k"), /refused the password/);
    const said = logs.records.filter(({ logger }) => logger === "runtime.store");
    assert.deepEqual(said.map(({ level }) => level), ["warn", "error"]);
    assert.match(said[1].message, /refused the password/);
  },
);

Deno.test("Redis keys of a newer format are refused", { ignore: !hasRedis }, async () => {
  await using redis = await startRedis();
  await redis.command("SET", "galleon:format", "2");
  await assert.rejects(redisStore(redis.url), /are in format 2/);
  assert.equal((await redis.command("DBSIZE")).trim(), "1");
});

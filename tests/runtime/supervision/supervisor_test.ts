import assert from "node:assert/strict";
import {
  actor,
  correlationId,
  Fatal,
  health,
  roster,
  sleep,
  sqliteBroker,
  start,
  supervisor,
  task,
  withContext,
} from "../../../runtime/mod.ts";
import { testSystem } from "../../../runtime/testing.ts";

const backoff = { minMs: 100, maxMs: 1_000, jitter: 0 };

/** Actors that note each start and stop, and that a test can crash or finish. */
function probes() {
  const events = [];
  const lives = {};
  const make = (name, options = {}) =>
    actor(name, [], {
      backoff,
      ...options,
      setup() {
        events.push(`+${name}`);
        return () => void events.push(`-${name}`);
      },
      run: (life) =>
        new Promise((finish) => {
          lives[name] = { ...life, finish };
          life.signal.addEventListener("abort", finish);
        }),
    });
  return { make, lives, take: () => events.splice(0).join(" ") };
}

for (
  const [strategy, expected] of [
    ["one-for-one", "-b +b"],
    ["one-for-all", "-b -c -a +a +b +c"],
    ["rest-for-one", "-b -c +b +c"],
  ]
) {
  Deno.test(`${strategy} starts in order, restarts as "${expected}" and stops in reverse`, async () => {
    const { make, lives, take } = probes();
    const kit = await testSystem(() => [supervisor(
      "s",
      [..."abc"].map((x) => make(x)),
      { strategy },
    )]);
    assert.equal(take(), "+a +b +c");
    lives.b.crash(new Error("bang"));
    await kit.advance(100);
    assert.equal(take(), expected);
    await kit[Symbol.asyncDispose]();
    assert.equal(take(), "-c -b -a");
  });
}

for (
  const [restart, afterCrash, afterFinish] of [
    ["permanent", true, true],
    ["transient", true, false],
    ["temporary", false, false],
  ]
) {
  Deno.test(`a ${restart} child restarts after a crash: ${afterCrash}; after finishing: ${afterFinish}`, async () => {
    const { make, lives, take } = probes();
    await using kit = await testSystem(() => [make("a", { restart }), make("b", { restart })]);
    take();
    lives.a.crash(new Error("bang"));
    lives.b.finish();
    await kit.advance(100);
    const events = take();
    assert.deepEqual([events.includes("+a"), events.includes("+b")], [afterCrash, afterFinish]);
  });
}

Deno.test("backoff doubles up to its most, and begins again after a healthy spell", async () => {
  const { make, lives } = probes();
  await using kit = await testSystem(() => [make("a", { healthyAfterMs: 5_000 })]);
  for (
    const [lived, wait] of [[0, 100], [0, 200], [0, 400], [0, 800], [4_999, 1_000], [5_000, 100]]
  ) {
    await kit.advance(lived);
    const old = lives.a;
    old.crash(new Error("bang"));
    await kit.advance(wait - 1);
    assert.equal(lives.a, old);
    await kit.advance(1);
    assert.notEqual(lives.a, old);
  }
});

Deno.test("too many restarts escalate, and the root gives the reason", async () => {
  const { make, lives, take } = probes();
  const limit = { restarts: 1, withinMs: 60_000 };
  const inner = supervisor("inner", [make("a"), make("b")], { limit, backoff });
  await using broker = sqliteBroker(":memory:");
  const system = await start(supervisor("outer", [make("z"), inner], { limit }), { broker });
  const ended = system.done.catch((error) => error);
  for (let crashes = 0; crashes < 4; crashes++) {
    const old = lives.b;
    old.crash(new Error("bang"));
    while (lives.b === old && system.tree().state !== "stopped") await sleep(5);
  }
  const { name, message } = await ended;
  assert.equal(name, "GaveUp");
  assert.match(
    message,
    /^outer gave up after 1 restarts in 60 s. inner crashed: inner gave up .* b crashed: bang$/,
  );
  assert.equal(take(), "+z +a +b -b +b -b -a +a +b -b +b -b -a -z");
});

Deno.test("a fatal error is not retried, and fails the start", async () => {
  const { make, take } = probes();
  const broken = actor("broken", [], { setup: () => Promise.reject(new Fatal("no login")) });
  const tree = () => [make("a"), supervisor("inner", [broken]), make("b")];
  await assert.rejects(testSystem(tree), { name: "Fatal", message: "no login" });
  assert.equal(take(), "+a -a");
});

Deno.test("a start can be called off while a child is still setting up", async () => {
  const stop = new AbortController();
  await using broker = sqliteBroker(":memory:");
  const stuck = actor("stuck", [], {
    setup: ({ signal }) => (stop.abort(), sleep(3_600_000, { signal })),
  });
  const system = await start(stuck, { broker, signal: stop.signal });
  await system.done;
  assert.equal(system.tree().state, "stopped");
});

Deno.test("a child started at run time is supervised, keeps its context and ends with its parent", async () => {
  const { make, lives, take } = probes();
  await using kit = await testSystem(() => [make("parent")]);
  const ids = [];
  const flaky = task(
    "flaky",
    () => ids.push(correlationId()) < 3 ? Promise.reject(new Error("bang")) : Promise.resolve(),
    { backoff },
  );
  const hopeless = task("hopeless", () => Promise.reject(new Error("bang")), {
    limit: { restarts: 2, withinMs: 60_000 },
    delayAfter: () => 1,
  });
  const first = withContext({ correlationId: "r1" }, () => lives.parent.spawn(flaky));
  const second = assert.rejects(lives.parent.spawn(hopeless).done, { name: "GaveUp" });
  lives.parent.spawn(make("child"));
  await kit.advance(300);
  await Promise.all([first.done, second]);
  assert.deepEqual(ids, ["r1", "r1", "r1"]);
  assert.deepEqual(kit.system.tree().children[1].children.map(({ name }) => name), ["child"]);
  lives.parent.crash(new Error("bang"));
  await kit.advance(100);
  assert.equal(take(), "+parent +child -child -parent +parent");
});

Deno.test("a heartbeat shows an actor's state and restarts, and runs out without it", async () => {
  const { make, lives } = probes();
  let deaf = false;
  await using kit = await testSystem(({ store }) => {
    const { set } = store;
    store.set = (...args) => deaf ? Promise.reject(new Error("down")) : set(...args);
    return [make("a", { advertise: { likes: "tea" }, backoff: { minMs: 1_000, maxMs: 1_000 } })];
  });
  const look = async () => {
    const { up, depth, replicas } = (await health(kit)).find(({ name }) => name === "a");
    return [up, depth, replicas.map(({ restarts, pid, path }) => [restarts, pid, path])];
  };
  assert.deepEqual(await look(), [true, 0, [[0, Deno.pid, "test/a"]]]);
  lives.a.crash(new Error("bang"));
  await kit.advance(200);
  assert.deepEqual(await look(), [false, 0, [[1, Deno.pid, "test/a"]]]);
  await kit.advance(60_000);
  assert.deepEqual(await look(), [true, 0, [[1, Deno.pid, "test/a"]]]);
  deaf = true;
  await kit.advance(15_000);
  assert.deepEqual(await look(), [false, 0, []]);
  assert.deepEqual((await roster(kit.store))[0].advertise, { likes: "tea" });
});

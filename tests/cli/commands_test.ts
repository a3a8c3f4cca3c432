import assert from "node:assert/strict";
import { join } from "node:path";
import { program } from "../../cli/main.ts";
import { parseSettings } from "../../cli/settings/mod.ts";
import { chooseServices } from "../../cli/wiring/services.ts";
import project from "../../deno.json" with { type: "json" };
import { sqliteBroker } from "../../runtime/mod.ts";
import { permissions, product, projectRoot } from "../support/product.ts";
import { runProgram } from "../support/programs.ts";
import { eventually } from "../support/wait.ts";

Deno.test("every command has help, and a wrong command line exits 2", async () => {
  const all = (command) => [command, ...command.commands.flatMap(all)];
  for (const command of all(program())) {
    assert.ok(command.description(), command.name());
    assert.match(command.helpInformation(), /--help/);
  }
  await using galleon = product();
  const [version, help, none, wrong, flag] = await Promise.all(
    [["--version"], ["dead", "show", "--help"], [], ["stat"], ["status", "--jsn"]].map((args) =>
      galleon.run(args)
    ),
  );
  assert.deepEqual([version.code, version.stdout], [0, `${project.version}\n`]);
  assert.deepEqual([help.code, none.code, wrong.code, flag.code], [0, 2, 2, 2]);
  assert.match(help.stdout, /^Usage: galleon dead show/);
  assert.match(wrong.stderr, /unknown command 'stat'/);
  assert.match(flag.stderr, /Did you mean --json/);
});

Deno.test("a closed pipe ends a command quietly", async () => {
  const script = `set -o pipefail; "$0" "$@" | head -c 1`;
  const args = [
    "-c",
    script,
    Deno.execPath(),
    "run",
    "-q",
    ...permissions,
    join(projectRoot, "main.ts"),
    "schemas",
  ];
  assert.equal(await runProgram("bash", args), "{");
});

Deno.test("a subset is refused with each setting that it lacks", () => {
  const choose = (actors, env = {}) =>
    chooseServices(actors, parseSettings({ HOME: "/h", ...env }));
  const servers = { RABBITMQ_URL: "amqp://localhost", REDIS_URL: "redis://localhost" };
  assert.equal(choose([]).length, 5);
  assert.throws(() => choose(["gateway"]), /Set RABBITMQ_URL .*, REDIS_URL .*, and S3_ENDPOINT/);
  assert.throws(() => choose(["media-pirate"], servers), /Set S3_ENDPOINT for the media, or/);
  assert.deepEqual(choose(["logger", "logger"], servers), ["logger"]);
  assert.equal(choose(["gateway", "quartermaster", "media-pirate"], servers).at(-1), "gateway");
  assert.throws(
    () => choose(["constructor"]),
    /"constructor" is not an actor. Use dashboard, gateway/,
  );
});

Deno.test("a running embedded bot", async (t) => {
  await using galleon = product();
  const bot = galleon.start();
  await bot.log(/^Started/);
  const json = async (...args) => {
    const { stdout } = await galleon.run([...args, "--json"]);
    return stdout.split("\n").slice(0, -1).map((line) => JSON.parse(line));
  };

  await t.step("refuses a second start, and a wrong setting by name", async () => {
    const second = await galleon.run(["start"]);
    assert.equal(second.code, 1);
    assert.match(second.stderr, /already running on .* set DATA_DIR/);
    const wrong = await galleon.run(["start"], { env: { RABBITMQ_PORT: "56 72" } });
    assert.equal(wrong.code, 1);
    assert.match(wrong.stderr, /^RABBITMQ_PORT is "56 72"/);
  });

  await t.step("shows each actor as up", async () => {
    const { code, stdout } = await galleon.run(["status"]);
    assert.equal(code, 0);
    assert.equal(stdout.match(new RegExp(`up +\\S+ +${bot.pid} +0 +\\d`, "g")).length, 5);
  });

  await t.step("keeps a bad message, to show, replay and drop", async () => {
    const body = "not \x1b[2J JSON";
    await using broker = sqliteBroker(join(galleon.dataDir, "mailboxes.db"));
    const type = "commands.telegram.reply";
    await broker.publish({ id: "", type, headers: {}, body: new TextEncoder().encode(body) });
    const listed = () => eventually(async () => (await json("dead", "list"))[0]);
    const first = await listed();
    assert.deepEqual([first.actor, first.reason, first.body], ["gateway", "invalid", body]);
    for (const args of [["list"], ["show", first.id.slice(0, 6)]]) {
      const { stdout } = await galleon.run(["dead", ...args]);
      assert.ok(stdout.includes("not JSON") && !stdout.includes("\x1b"), stdout);
    }
    assert.match((await galleon.run(["dead", "replay", first.id])).stdout, /replayed/);
    const second = await listed();
    assert.notEqual(second.id, first.id);
    const gone = await galleon.run(["dead", "drop", first.id]);
    assert.deepEqual([gone.code, /No dead letter has the id/.test(gone.stderr)], [1, true]);
    assert.match((await galleon.run(["dead", "drop", "--all"])).stdout, /dropped/);
    assert.deepEqual(await json("dead", "list"), []);
  });

  await t.step("stops on SIGTERM, and is then down", async () => {
    assert.equal(await bot.stop(), 0);
    const [actors] = await json("status");
    assert.deepEqual(actors.map(({ status }) => status), Array(5).fill("down"));
  });
});

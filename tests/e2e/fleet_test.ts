import assert from "node:assert/strict";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { clip } from "../support/clips.ts";
import { product } from "../support/product.ts";
import { findProgram, Process } from "../support/programs.ts";
import {
  hasOpenssl,
  hasRabbit,
  hasRedis,
  hasS3,
  sharedRabbit,
  sharedRedis,
  sharedS3,
  startRabbit,
  startRedis,
} from "../support/servers.ts";
import { startSite } from "../support/site.ts";
import { eventually } from "../support/wait.ts";

const hasPika = findProgram("python3") !== undefined &&
  new Deno.Command("python3", { args: ["-c", "import pika"] }).outputSync().success;
const lines = (text) => text.split("\n").slice(0, -1).map((line) => JSON.parse(line));

Deno.test("a fleet of four processes", { ignore: !hasRabbit || !hasRedis || !hasS3 }, async (t) => {
  await using rabbit = await sharedRabbit();
  await using redis = await sharedRedis();
  await using s3 = await sharedS3();
  await using site = await startSite();
  await using machines = new AsyncDisposableStack();
  const machine = () => machines.use(product({ env: { ...rabbit.env, ...redis.env, ...s3.env } }));
  const [home, elsewhere] = [machine(), machine()];
  const gateway = home.start(["gateway"]);
  const pirates = [machine().start(["media-pirate"]), machine().start(["media-pirate"])];
  const logger = machine().start(["logger"]);
  await Promise.all([gateway, logger, ...pirates].map((each) => each.log(/^Started/)));
  const status = async () => {
    const { code, stdout } = await elsewhere.run(["status", "--json"]);
    return { code, ...Object.fromEntries(JSON.parse(stdout).map((each) => [each.name, each])) };
  };

  await t.step("serves a request under one correlation id", async () => {
    const source = await clip({ seed: 1 });
    await gateway.say(`.vdl ${site.file("/one.mp4", source)}`);
    await gateway.output("Saved");
    assert.deepEqual(Deno.readFileSync(home.downloads()[0]), Deno.readFileSync(source));
    const { correlation_id } = await gateway.log(({ logger }) => logger === "gateway.answer");
    const story = await eventually(async () => {
      const records = lines(
        (await elsewhere.run(["logs", "--json", "--id", correlation_id])).stdout,
      );
      const hops = records.filter(({ logger }) => logger === "runtime.hop")
        .map(({ service, context }) => `${service} ${context.type}`);
      const wanted = [
        "media-pirate events.telegram.raw",
        "media-pirate commands.media.video_download",
        "gateway events.dl.video.ready",
      ];
      return wanted.every((hop) => hops.includes(hop)) && records;
    });
    assert.ok(story.every((record) => record.correlation_id === correlation_id));
  });

  await t.step({
    name: "a Python client hears an event and has its reply delivered",
    ignore: !hasPika,
    async fn() {
      const script = fileURLToPath(new URL("../../examples/thanks.py", import.meta.url));
      await using client = new Process("python3", ["-u", script, rabbit.url]);
      await eventually(() => client.stdout.includes("Listening"), { what: () => client.stderr });
      await gateway.say(`.vdl ${site.file("/two.mp4", await clip({ seed: 2 }))}`);
      await gateway.output("Python says: enjoy the video!");
    },
  });

  await t.step("status shows who is up, where, and what waits for who is not", async () => {
    const before = await status();
    assert.deepEqual([before.code, before.gateway.status, before.gateway.host], [
      0,
      "up",
      Deno.hostname(),
    ]);
    assert.deepEqual(
      before["media-pirate"].replicas.map(({ pid }) => pid).sort(),
      pirates.map(({ pid }) => pid).sort(),
    );
    assert.deepEqual(await Promise.all([pirates[0].stop("SIGTERM"), pirates[1].stop("SIGINT")]), [
      0,
      0,
    ]);
    await gateway.say(`.vdl ${site.url("/one.mp4")}`);
    await eventually(async () => {
      const { code, "media-pirate": { status: state, depth } } = await status();
      return code === 1 && state === "down" && depth >= 1;
    });
    machine().start(["media-pirate"]);
    await gateway.output("Saved", { count: hasPika ? 3 : 2 });
  });
});

Deno.test(
  "it starts before its servers, and uses them over TLS and a virtual host",
  { ignore: !hasRabbit || !hasRedis || !hasOpenssl },
  async () => {
    await using rabbit = await startRabbit({ tls: true });
    await using redis = await startRedis({ tls: true, password: "p@ss word" });
    await using site = await startSite();
    const RABBITMQ_URL = await rabbit.addVhost("my/host");
    await using galleon = product({ env: { RABBITMQ_URL, REDIS_URL: redis.url } });
    const DENO_CERT = join(galleon.folder, "authorities.pem");
    Deno.writeTextFileSync(
      DENO_CERT,
      [rabbit, redis].map(({ caFile }) => Deno.readTextFileSync(caFile)).join("\n"),
    );
    await Promise.all([rabbit.stop(), redis.stop()]);

    const bot = galleon.start([], { env: { DENO_CERT } });
    await bot.log(/RabbitMQ at .* cannot be reached/);
    await bot.log(/Redis at .* cannot be reached/);
    await bot.say(`.vdl ${site.file("/v.mp4", await clip())}`);
    await Promise.all([rabbit.start(), redis.start()]);
    const { code, logs } = await bot.finish();
    assert.deepEqual([code, galleon.downloads().length], [0, 1]);
    const said = logs.map(({ message }) => message).filter((text) =>
      /will be tried|is back/.test(text)
    );
    assert.equal(said.length, 4, said.join("\n"));
    assert.match(await rabbit.ctl("list_queues", "-p", "my/host", "name"), /galleon\.media-pirate/);

    const distrustful = await galleon.run(["status"]);
    assert.equal(distrustful.code, 1);
    assert.match(distrustful.stderr, /certificate/i);
  },
);

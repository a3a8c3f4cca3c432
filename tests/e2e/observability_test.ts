import assert from "node:assert/strict";
import { join } from "node:path";
import { z } from "zod";
import { VideoDownload } from "../../actors/messages/downloads.ts";
import { message, rabbitBroker, sender, withContext } from "../../runtime/mod.ts";
import { clip } from "../support/clips.ts";
import { chromium, dashboardAddress, waterfallInPage } from "../support/dashboard.ts";
import { product } from "../support/product.ts";
import { otlpReceiver, sentryReceiver } from "../support/receivers.ts";
import {
  hasRabbit,
  hasRedis,
  hasS3,
  sharedRabbit,
  sharedRedis,
  sharedS3,
} from "../support/servers.ts";
import { startSite } from "../support/site.ts";
import { startTelegram } from "../support/telegram/mod.ts";
import { eventually } from "../support/wait.ts";

const TOKEN = "Planted-token-of-the-dashboard";
const parse = ({ stdout }) => stdout.split("\n").filter(Boolean).map((line) => JSON.parse(line));

Deno.test("one id tells a request's story across a fleet", {
  ignore: !hasRabbit || !hasRedis || !hasS3,
}, async (t) => {
  await using rabbit = await sharedRabbit();
  await using redis = await sharedRedis();
  await using s3 = await sharedS3();
  await using tg = await startTelegram();
  await using site = await startSite();
  await using otlp = otlpReceiver();
  await using sentry = sentryReceiver();
  await using galleon = product({
    env: {
      ...{ ...rabbit.env, ...redis.env, ...s3.env, ...tg.env, ...sentry.env },
      ...{ HTTP_TOKEN: TOKEN, DOWNLOAD_RETRY_DELAY: "200ms", LOG_LEVEL: "debug" },
    },
  });
  const start = (...actors) => galleon.start(actors, { env: otlp.env(actors[0]) });
  /** A machine that knows the broker and has no logs of its own. */
  const elsewhere = { env: { DATA_DIR: join(galleon.folder, "elsewhere") } };

  const workers = [start("media-pirate"), start("quartermaster")];
  let logger = start("logger");
  const gateway = start("gateway", "dashboard");
  const fleet = [gateway, logger, ...workers];
  for (const running of fleet) await running.log(/^Started /);
  const dashboard = await dashboardAddress(gateway);
  const api = (path) =>
    fetch(new URL(path, dashboard), { headers: { authorization: `Bearer ${TOKEN}` } });
  await tg.listening();

  site.file("/v.mp4", await clip());
  site.misbehave("/v.mp4", { status: 503, times: 2 });
  const request = tg.say(tg.me, `.vdl ${site.url("/v.mp4?X-Amz-Signature=Planted")}`);
  await tg.answer(request, ({ file }) => file);
  const { correlation_id: id } = await gateway.log(({ logger }) => logger === "gateway.answer");
  const ref = id.slice(0, 8);
  const tries = (hops) =>
    hops.filter(({ type }) => type === "download.try").map((
      { actor, attempt, outcome },
    ) => [actor, attempt, outcome]);
  const TRIES = [["media-pirate", 1, "failed"], ["quartermaster", 2, "failed"], [
    "quartermaster",
    3,
    "ok",
  ]];

  await t.step("galleon trace shows two failures and the success, from any machine", async () => {
    // Each process sends its records in its own time.
    await eventually(async () => {
      const [trace] = parse(await galleon.run(["trace", ref, "--json"], elsewhere));
      assert.deepEqual(tries(trace.hops), TRIES);
      return trace.hops.some(({ type }) => type === "events.dl.video.ready");
    });
    const { stdout } = await galleon.run(["trace", ref], elsewhere);
    assert.match(stdout, new RegExp(`^Request ${id} from ${tg.me.id}, .*\nAnswered in `));
    assert.equal(stdout.match(/↳ failed: .*503/g).length, 2);
  });

  await t.step({
    name: "the page shows the same",
    ignore: !chromium,
    async fn() {
      assert.deepEqual(tries((await waterfallInPage(dashboard, TOKEN, id)).hops), TRIES);
    },
  });

  await t.step("the chat shows the same, and the fleet's health", async () => {
    const story = await tg.answer(tg.say(tg.me, ".trace", { replyTo: request }));
    assert.match(
      story.text,
      new RegExp(`^Request ${ref} [^]*try 1.*failed[^]*try 2.*failed[^]*try 3`),
    );
    const status = await tg.answer(tg.say(tg.me, ".status"));
    assert.match(status.text, /^Every actor is up\.[^]*quartermaster: up/);
  });

  await t.step("OpenTelemetry gets it as one trace, whose id is in the logs", async () => {
    const records = parse(await galleon.run(["logs", "--id", ref], elsewhere));
    const [traceId, ...others] = new Set(records.map(({ context }) => context?.trace_id));
    assert.deepEqual(others, []);
    const spans = await eventually(() => {
      const spans = otlp.spans().filter((span) => span.traceId === traceId);
      const ids = new Set(spans.map(({ spanId }) => spanId));
      const roots = spans.filter(({ parentSpanId }) => !ids.has(parentSpanId));
      assert.deepEqual(roots.map(({ name }) => name), ["hear"]);
      return records.every(({ context }) => ids.has(context.span_id)) && spans;
    });
    const downloads = spans.filter(({ name }) => name === "download")
      .map((
        { service, attributes, status },
      ) => [service, Number(attributes.attempt), status.code === 2 ? "failed" : "ok"]);
    assert.deepEqual(downloads.sort(), TRIES);
    const [sent, processed] = ["send", "process"].map((verb) =>
      spans.find(({ name }) => name === `${verb} events.dl.video.ready`)
    );
    assert.deepEqual([sent.service, processed.service, processed.parentSpanId], [
      "quartermaster",
      "gateway",
      sent.spanId,
    ]);
    assert.equal(processed.attributes["messaging.system"], "rabbitmq");
    assert.equal(processed.attributes["messaging.message.conversation_id"], id);
  });

  await t.step(
    "a dead letter reaches Sentry with its id, and the owner in Saved Messages",
    async () => {
      await using broker = await rabbitBroker(rabbit.url, { namespace: rabbit.namespace });
      const fromTheFuture = message(VideoDownload.type, 99, z.object({}));
      await withContext(
        { correlationId: "deadbeef01", log: { user_id: "7" } },
        () => sender(broker).publish(fromTheFuture, {}),
      );
      const event = await eventually(() =>
        sentry.events().find(({ tags }) => tags.correlation_id === "deadbeef01")
      );
      assert.deepEqual([event.tags.service, event.user], ["media-pirate", { id: "7" }]);
      await tg.next(({ chat, text }) => chat === tg.me && text.includes("deadbeef"));
    },
  );

  await t.step("records written while the Logger is down appear when it returns", async () => {
    await logger.stop("SIGKILL");
    const missed = await tg.answer(
      tg.say(tg.me, `.vdl ${site.url("/missing.mp4")}`),
      ({ text }) => text.includes("(ref "),
    );
    const written = await gateway.log(({ logger, correlation_id }) =>
      logger === "gateway.answer" && missed.text.includes(correlation_id.slice(0, 8))
    );
    fleet.push(logger = start("logger"));
    const following = galleon.spawn([
      "logs",
      "--follow",
      "--id",
      missed.text,
      "--logger",
      "gateway.answer",
    ]);
    await following.output("gateway.answer");
    assert.deepEqual(parse(following), [written]);
    await following.stop();
  });

  await t.step("no secret is in any log, span, metric or error report", async () => {
    const metrics = await (await api("/metrics")).text();
    for (const running of [gateway, ...workers, logger]) {
      // With OpenTelemetry on, a process has been seen to close everything and then not exit.
      await running.stopWithin(20_000);
    }
    const stored = await galleon.run(["logs"], { env: { RABBITMQ_URL: undefined } });
    assert.ok(stored.stdout.includes("X-Amz-Signature=[redacted]"));
    const secrets = ["Planted", s3.secretKey, tg.session, tg.credentials.apiHash, sentry.key];
    for (
      const text of [
        metrics,
        stored.stdout,
        otlp.text(),
        JSON.stringify(sentry.events()),
        ...fleet.map(({ stderr }) => stderr),
      ]
    ) {
      assert.deepEqual(
        text.split("\n").filter((line) => secrets.some((secret) => line.includes(secret))),
        [],
      );
    }
  });
});

Deno.test("a run that ends at its answer leaves its whole story to be read", async () => {
  await using site = await startSite();
  await using galleon = product({ env: { LOG_LEVEL: "error" } });
  const url = site.page("/page", {
    title: "\x1b[2J\x9b31m\u202eTitle",
    videos: [site.file("/v.mp4", await clip())],
  });
  const run = await galleon.run(["start"], { input: `.vdl ${url}\n` });
  assert.deepEqual([run.code, run.stderr], [0, ""]);
  assert.match(run.stdout, /Title/);

  const records = parse(await galleon.run(["logs", "--json"]));
  assert.equal(records.at(-1).message, "Stopped");
  const { correlation_id } = records.find(({ logger }) => logger === "gateway.answer");
  const { stdout } = await galleon.run(["trace", correlation_id]);
  assert.match(
    stdout,
    /Answered in [^]*media-pirate download\.try[^]*gateway events\.dl\.video\.ready/,
  );
  assert.doesNotMatch(run.stdout + stdout, /(?!\n)[\p{Cc}\u202e]/u);
});

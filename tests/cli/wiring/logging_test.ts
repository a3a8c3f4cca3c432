import assert from "node:assert/strict";
import { join } from "node:path";
import { permissions, product, projectRoot } from "../../support/product.ts";
import { otlpReceiver, sentryReceiver } from "../../support/receivers.ts";

const command = [
  ...[Deno.execPath(), "run", "--quiet", ...permissions],
  ...["--config", join(projectRoot, "deno.json"), join(import.meta.dirname, "logging_program.ts")],
];

Deno.test("what libraries print and what nobody catches join the stream", async () => {
  await using sentry = sentryReceiver();
  await using program = product({ command, env: { ...sentry.env, LOG_FORMAT: undefined } });
  const { code, stdout, stderr, logs } = await program.run(["strays"]);
  assert.deepEqual(logs.map(({ level, message }) => [level, message]), [
    ["warn", "a library's warning"],
    ["error", "Unhandled rejection: forgotten"],
    ["info", "Still running"],
    ["critical", "Uncaught error: uncaught"],
  ]);
  assert.equal(logs[1].correlation_id, "abc");
  assert.deepEqual([code, stdout, stderr.trim().split("\n").length], [1, "", 4]);
  assert.deepEqual(sentry.events().map(({ level }) => level).sort(), ["error", "fatal"]);
});

Deno.test("a warning of Deno's own is a record too", async () => {
  await using program = product({ command });
  const { stderr } = await program.run(["warning"]);
  const { level, error } = JSON.parse(stderr);
  assert.deepEqual([level, error.type], ["warn", "TimeoutNegativeWarning"]);
});

Deno.test("LOG_LEVEL picks loggers by name, and LOG_FORMAT the format", async () => {
  const env = { LOG_LEVEL: "CRITICAL,console=debug", LOG_FORMAT: "pretty" };
  await using program = product({ command, env });
  const { stderr } = await program.run(["strays"]);
  assert.deepEqual(stderr.match(/(?<=^[\d:.]{12} )\w+/gm), ["DEBUG", "WARN", "CRITICAL"]);
  assert.match(stderr, /^ {2}Error: uncaught\n {4}at .*logging_program/m);
});

Deno.test("a reader of standard error that stalls holds up nothing, and is told what it missed", async () => {
  await using program = product();
  const child = new Deno.Command(command[0], {
    args: [...command.slice(1), "flood"],
    cwd: program.folder,
    clearEnv: true,
    env: program.env,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  for await (const _done of child.stdout) break;
  const lines = [];
  let rest = "";
  for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
    lines.push(...(rest + text).split("\n"));
    rest = lines.pop();
    if (lines.at(-1)?.includes("Dropped")) await child.stdin.close();
  }
  assert.equal(JSON.parse(lines.pop()).context.dropped + lines.length, 3000);
  assert.equal((await child.status).code, 0);
});

Deno.test("no kind of secret reaches a log, a span, a metric or an error report", async () => {
  await using sentry = sentryReceiver();
  await using otlp = otlpReceiver();
  const settings = {
    RABBITMQ_URL: "amqp://bot:Planted%24rabbit@127.0.0.1:1",
    REDIS_HOST: "127.0.0.1",
    REDIS_PASSWORD: "Planted redis",
    HTTP_TOKEN: "Planted-token-of-the-dashboard",
  };
  await using program = product({
    command,
    env: { ...settings, ...sentry.env, ...otlp.env("shop"), LOG_LEVEL: "debug" },
  });
  const texts = [
    ...[settings.RABBITMQ_URL, "Planted$rabbit", settings.REDIS_PASSWORD, settings.HTTP_TOKEN],
    sentry.dsn,
    "https://me:Planted@site.test/",
    "https://s3.test/a?X-Amz-Signature=Planted",
    "Authorization: Bearer Planted",
    "Cookie: SID=Planted",
    `123456789:${"Planted".repeat(5)}`,
  ];
  const url = `http://${otlp.host}/signed?X-Amz-Signature=Planted&token=Planted`;
  const { code, stderr } = await program.run(["leak", url, ...texts]);
  assert.equal(code, 0, stderr);

  assert.equal(sentry.events().length, texts.length);
  const spans = otlp.spans();
  assert.match(
    spans.find((span) => span.attributes["url.path"] === "/signed").attributes["url.full"],
    /redacted/,
  );
  const sale = spans.find(({ name }) => name === "sale");
  assert.equal(sentry.events()[0].contexts.trace.trace_id, sale.traceId);
  assert.ok(stderr.includes(`"trace_id":"${sale.traceId}"`));
  for (const text of [stderr, JSON.stringify(sentry.events()), otlp.text()]) {
    assert.deepEqual(text.match(new RegExp(`.{0,80}(Planted|${sentry.key}).{0,20}`, "g")), null);
  }
});

import assert from "node:assert/strict";
import { join } from "node:path";
import { sentrySink } from "../../infra/sentry.ts";
import { configureLogging, logger, withContext } from "../../runtime/mod.ts";
import { projectRoot } from "../support/product.ts";
import { runProgram } from "../support/programs.ts";
import { sentryReceiver } from "../support/receivers.ts";

async function report(dsn, write) {
  await using sink = sentrySink(dsn);
  using _ = configureLogging({ level: "error", sinks: [sink] });
  write(logger("shop.till"));
}

Deno.test("an error reaches Sentry with its id, its user, its causes and their frames", async () => {
  await using sentry = sentryReceiver();
  const error = new Error("No sale", { cause: new RangeError("Jammed") });
  await report(sentry.dsn, (log) => {
    withContext({ correlationId: "abc", log: { user_id: 7 } }, () => {
      log.critical("Till {till} failed", { till: 2, error });
    });
  });
  const [event, ...others] = sentry.events();
  assert.deepEqual(others, []);
  assert.deepEqual(
    [event.level, event.message, event.tags.correlation_id, event.user, event.extra],
    ["fatal", "Till 2 failed", "abc", { id: "7" }, { till: 2 }],
  );
  const [root, top] = event.exception.values;
  assert.deepEqual([root.type, root.value, top.value], ["RangeError", "Jammed", "No sale"]);
  assert.match(top.stacktrace.frames.at(-1).filename, /sentry_test\.ts$/);
  const [{ path, headers }] = sentry.requests;
  assert.equal(path, "/api/42/envelope/");
  assert.ok(headers.get("x-sentry-auth").endsWith(`sentry_key=${sentry.key}`));
});

Deno.test("a Sentry that is down breaks nothing", async () => {
  const sentry = sentryReceiver();
  await sentry[Symbol.asyncDispose]();
  await assert.doesNotReject(report(sentry.dsn, (log) => log.error("Nobody hears this")));
});

Deno.test("Sentry's code is reached only through an import that waits for its setting", async () => {
  const info = ["info", "--json", join(projectRoot, "cli/wiring/logging.ts")];
  const { modules } = JSON.parse(await runProgram(Deno.execPath(), info));
  const imports = modules.flatMap(({ dependencies = [] }) => dependencies)
    .filter(({ specifier }) => specifier.endsWith("/sentry.ts"));
  assert.deepEqual(imports.map(({ isDynamic }) => isDynamic), [true]);
});

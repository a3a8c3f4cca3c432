/** Two actors, on the back end and with the logging that the product's settings give. */
import assert from "node:assert/strict";
import { z } from "zod";
import { logsPath, openLogs } from "../../../actors/logger/database.ts";
import { loadSettings } from "../../../cli/settings/mod.ts";
import { openBackends } from "../../../cli/wiring/backends.ts";
import { startLogging } from "../../../cli/wiring/logging.ts";
import { newId } from "../../../runtime/internal.ts";
import {
  actor,
  correlationId,
  logger,
  message,
  on,
  start,
  withContext,
} from "../../../runtime/mod.ts";
import { eventually } from "../../support/wait.ts";
import { serveRounds } from "./rounds.ts";
import { note, sendAll, tally, WINDOW } from "./workload.ts";

const Begin = message("commands.bench.begin", 1, z.object({ count: z.int() }), { quiet: true });
const Note = message("commands.bench.note", 1, z.object({ number: z.int(), text: z.string() }));

const ENVELOPE_BYTES = JSON.stringify({
  id: newId(),
  type: Note.type,
  version: Note.version,
  correlation_id: newId(),
  causation_id: newId(),
  timestamp: new Date().toISOString(),
  payload: 0,
}).length - 1;

const settings = loadSettings();
// As when all actors share a process: records go to standard error and into the Logger's database.
await using logging = await startLogging(settings, { services: ["logger"] });
await using backends = await openBackends(settings);
await using _shipping = logging.ship(backends.broker);
using logs = openLogs(logsPath(settings.DATA_DIR));
const { broker } = backends;
const stored = logs.prepare("SELECT count(*) AS count FROM records WHERE correlation_id = ?");

/** With `backlog`, the receiver starts once all is sent, and only its work is timed. */
await serveRounds(async ({ count, backlog }: { count: number; backlog?: boolean }) => {
  const { id, take, complete } = tally(count, newId());
  const sent = Promise.withResolvers<void>();
  const sender = actor("sender", [
    on(Begin, async ({ count }, { publish }) => {
      await sendAll(count, (number) => publish(Note, note(number, ENVELOPE_BYTES))).then(
        sent.resolve,
        sent.reject,
      );
    }),
  ]);
  const receiver = actor("receiver", [on(Note, (note) => take(note, correlationId()))], {
    concurrency: WINDOW,
  });

  await using sending = await start(sender, backends);
  let receiving = await start(receiver, backends);
  if (backlog) await receiving.stop();
  let began = performance.now();
  await withContext({ correlationId: id }, () => sending.publish(Begin, { count }));
  await sent.promise;
  if (backlog) {
    await eventually(async () => await broker.depth("receiver") === count);
    receiving = await start(receiver, backends);
    began = performance.now();
  }
  await complete;
  const ms = performance.now() - began;

  await receiving.stop();
  assert.equal(await broker.depth("receiver"), 0, "unacknowledged messages");
  const records = logger("runtime.hop").enabled("info") ? count : 0;
  await eventually(() => stored.get(id)?.count === records, {
    timeoutMs: 10_000,
    what: () => `${records} log records, with ${stored.get(id)?.count} stored`,
  });
  return ms;
});

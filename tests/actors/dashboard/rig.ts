import { join } from "node:path";
import { z } from "zod";
import { dashboard } from "../../../actors/dashboard/mod.ts";
import { openLogs, storeBatch } from "../../../actors/logger/database.ts";
import { loggerActor } from "../../../actors/logger/mod.ts";
import { CancelJob, ListJobs } from "../../../actors/messages/downloads.ts";
import { newId } from "../../../runtime/internal.ts";
import {
  actor,
  configureLogging,
  Crash,
  deadLetters,
  message,
  on,
  sender,
  sqliteBroker,
  sqliteStore,
  start,
  supervisor,
  withContext,
} from "../../../runtime/mod.ts";
import { tempFolder } from "../../support/programs.ts";
import { eventually } from "../../support/wait.ts";

export const TOKEN = "correct-horse-battery";
export const Bake = message("commands.oven.bake", 1, z.object({ dish: z.string() }));

export function job(id, fields = {}) {
  return {
    id,
    kind: "video",
    url: `https://videos.example/${id}`,
    created_at: Date.now(),
    attempts: 1,
    progress: { stage: "queued" },
    requests: [{ correlation_id: "7f3a9c1e".padEnd(32, "0"), user_id: "42" }],
    ...fields,
  };
}

/**
 * The dashboard and the Logger on SQLite. Beside them are an oven that fails as often as it is
 * told to, and a stand-in QuarterMaster whose `jobs` are a plain list.
 */
export async function dashboardRig(options = {}) {
  await using stack = new AsyncDisposableStack();
  const { path } = stack.use(tempFolder());
  const broker = stack.use(sqliteBroker(join(path, "broker.db")));
  const store = stack.use(sqliteStore(join(path, "store.db")));
  const db = stack.use(openLogs(":memory:"));
  const write = (...records) => storeBatch(db, { id: newId(), records });
  const logs = [];
  stack.use(configureLogging({ sinks: [(record) => logs.push(record), write] }));

  const oven = { failures: 0, crashes: 0, error: "The oven is cold", baked: [] };
  const bake = ({ dish }) => {
    if (oven.crashes > 0 && oven.crashes--) throw new Crash("A fuse blew");
    if (oven.failures > 0 && oven.failures--) throw new Error(oven.error);
    oven.baked.push(dish);
  };
  const queue = { jobs: [], cancels: [], fault: undefined };
  const limits = { archive: join(path, "archive"), maxBytes: 1e9, retentionMs: 1e12 };
  const where = Promise.withResolvers();
  const place = { host: "127.0.0.1", port: 0, token: TOKEN, announce: where.resolve };
  const backoff = { minMs: 1, maxMs: 1 };
  const children = {
    oven: actor("oven", [on(Bake, bake)], { retry: { attempts: 3, backoff }, backoff }),
    quartermaster: actor("quartermaster", [
      on(ListJobs, () => queue.fault ? Promise.reject(queue.fault) : queue.jobs),
      on(CancelJob, ({ id }, { message }) => {
        queue.cancels.push(message);
        const before = queue.jobs.length;
        queue.jobs = queue.jobs.filter((job) => job.id !== id);
        return { cancelled: before - queue.jobs.length };
      }),
    ]),
    logger: loggerActor({ db, limits, health: () => Promise.resolve([]) }),
    dashboard: dashboard({ broker, store, ...place, ...options }),
  };
  const systems = {};
  stack.defer(() => Promise.all(Object.values(systems).map((system) => system.stop())));
  const up = async (name) => {
    systems[name] = await start(supervisor("app", [children[name]]), { broker, store });
  };
  for (const name in children) await up(name);
  const { address, link } = await where.promise;

  const order = (dish, correlationId = newId()) =>
    withContext({ correlationId }, () => sender(broker).publish(Bake, { dish }));
  const resources = stack.move();
  return {
    ...{ address, link, broker, store, logs, write, oven, queue, order, up },
    down: (name) => systems[name].stop(),
    /** Orders a dish that fails every attempt, and returns its dead letter. */
    async kill(dish, id = newId()) {
      oven.failures = 3;
      await order(dish, id);
      return await eventually(async () =>
        (await deadLetters(broker).list()).find((letter) => letter.correlation_id === id)
      );
    },
    /** Writes the Gateway's record of a final answer. */
    answered(correlation_id, duration_ms, context) {
      const who = { service: "gateway", logger: "gateway.answer", level: "info", user_id: "42" };
      const ts = new Date().toISOString();
      write({ ts, ...who, message: "Answered", correlation_id, duration_ms, context });
    },
    /** Calls `"GET /path"`, with the token unless `token` is null. */
    async call(route, { token = TOKEN, headers, body } = {}) {
      const [method, path] = route.split(" ");
      const response = await fetch(new URL(path, address), {
        method,
        headers: { ...token && { authorization: `Bearer ${token}` }, ...headers },
        body: typeof body === "object" ? JSON.stringify(body) : body,
      });
      const text = await response.text();
      const isJson = text && response.headers.get("content-type") === "application/json";
      const id = response.headers.get("x-correlation-id");
      const { status } = response;
      return { status, id, headers: response.headers, body: isJson ? JSON.parse(text) : text };
    },
    [Symbol.asyncDispose]: () => resources.disposeAsync(),
  };
}

import { join } from "node:path";
import { lockFile } from "../runtime/internal.ts";
import { logger, start, supervisor } from "../runtime/mod.ts";
import { loadSettings, type Settings } from "./settings/mod.ts";
import type { App } from "./wiring/app.ts";
import { openBackends } from "./wiring/backends.ts";
import { startLogging } from "./wiring/logging.ts";
import { openObjects } from "./wiring/objects.ts";
import { chooseServices, SERVICES } from "./wiring/services.ts";
import { wireWatch } from "./wiring/watch.ts";

/** About ten minutes of an actor crashing without pause. */
const RESTART_LIMIT = { restarts: 25, withinMs: 600_000 };
const log = logger("start");

/** `galleon start`: runs the actors until a signal, the end of the terminal chat or a fatal error. */
export async function run(asked: string[]): Promise<number> {
  const settings = loadSettings();
  const services = chooseServices(asked, settings);
  using _lock = lockEmbeddedData(settings);
  if (services.includes("gateway") && settings.TELEGRAM_ID) {
    await (await import("./login.ts")).offerLogin(settings);
  }

  const stop = new AbortController();
  let code: number | undefined;
  const exit = (chosen: number): void => {
    code ??= chosen;
    stop.abort();
  };
  await using logging = await startLogging(settings, { services, onUncaught: () => exit(1) });
  await using backends = await openBackends(settings);
  const { broker, store } = backends;
  await using _shipping = logging.ship(broker);
  await using resources = new AsyncDisposableStack();

  const made = new Map<unknown, unknown>();
  const objects = async (): ReturnType<App["objects"]> =>
    resources.use(await openObjects(settings));
  const app: App = {
    settings,
    broker,
    store,
    services,
    resources,
    exit,
    divertLogs: logging.divert,
    objects: () => app.shared(objects),
    shared<T>(make: (app: App) => T): T {
      if (!made.has(make)) made.set(make, make(app));
      return made.get(make) as T;
    },
  };
  const modules = await Promise.all(services.map((name) => SERVICES[name].load()));
  const children = [];
  for (const { wire } of modules) children.push(await wire(app));

  using _signals = onSignals(() => exit(0));
  const root = supervisor("galleon", [...children, wireWatch(app)], { limit: RESTART_LIMIT });
  try {
    const system = await start(root, { broker, store, signal: stop.signal });
    if (!stop.signal.aborted) log.info("Started {services}", { services: services.join(", ") });
    await system.done;
  } catch (error) {
    log.critical("Stopped: {error}", { error });
    throw error;
  }
  log.info("Stopped");
  return code ?? 0;
}

/** Two bots on one embedded folder would each take a share of the other's messages. */
function lockEmbeddedData({ RABBITMQ_URL, DATA_DIR }: Settings): Disposable | undefined {
  if (RABBITMQ_URL) return undefined;
  const lock = lockFile(join(DATA_DIR, "start.lock"));
  if (lock) return lock;
  throw new Error(
    `Galleon is already running on ${DATA_DIR}. Stop it first, or set DATA_DIR to another folder.`,
  );
}

/** The first signal stops in good order. Another, after a moment, ends the process at once. */
function onSignals(stop: () => void): Disposable {
  const undo = new DisposableStack();
  let firstAt: number | undefined;
  for (const signal of ["SIGINT", Deno.build.os === "windows" ? "SIGBREAK" : "SIGTERM"] as const) {
    const listener = (): void => {
      // One key press may arrive twice: from the terminal, and from a parent that passes it on.
      if (firstAt !== undefined && performance.now() - firstAt > 1_000) Deno.exit(130);
      if (firstAt === undefined) log.info("Stopping on {signal}", { signal });
      firstAt ??= performance.now();
      stop();
    };
    Deno.addSignalListener(signal, listener);
    undo.defer(() => Deno.removeSignalListener(signal, listener));
  }
  return undo;
}

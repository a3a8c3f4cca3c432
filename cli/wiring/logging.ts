import { logsPath } from "../../actors/logger/database.ts";
import { logStrays, redactSpans } from "../../runtime/internal.ts";
import {
  type Broker,
  configureLogging,
  consoleSink,
  formatJson,
  formatPretty,
  type LogRecord,
} from "../../runtime/mod.ts";
import { secretsOf, type Settings } from "../settings/mod.ts";
import { shipper } from "./log_shipping.ts";

export interface Logging extends AsyncDisposable {
  /** Sends records to the Logger, those written so far too. Dispose of it before the broker. */
  ship(broker: Broker): AsyncDisposable;
  /** Gives `show` the lines that would go to standard error, until it is disposed of. */
  divert(show: (text: string) => void): Disposable;
}

interface Options {
  /** The services that run in this process. */
  services?: readonly string[];
  /** Ends the process after an uncaught exception. By default it exits once the logs are out. */
  onUncaught?: () => void;
}

type Stream = { isTerminal(): boolean };

/** The format of the logs that are written to `stream`. */
export function logFormat(settings: Settings, stream: Stream = Deno.stderr): "json" | "pretty" {
  return settings.LOG_FORMAT ?? (stream.isTerminal() ? "pretty" : "json");
}

/** Whether to colour what is written to `stream`. */
export function usesColor(stream: Stream): boolean {
  return stream.isTerminal() && !Deno.noColor && Deno.env.get("TERM") !== "dumb";
}

/** Sets up this process's logs: standard error, Sentry if it is set, and later the Logger. */
export async function startLogging(settings: Settings, options: Options = {}): Promise<Logging> {
  const { services = [], onUncaught = () => close().finally(() => Deno.exit(1)) } = options;
  const { level, overrides } = settings.LOG_LEVEL ?? {};
  const chatting = services.includes("gateway") && !settings.TELEGRAM_ID &&
    Deno.stderr.isTerminal();
  const color = usesColor(Deno.stderr);

  await using setup = new AsyncDisposableStack();
  const json = logFormat(settings) === "json";
  const format = (record: LogRecord) => json ? formatJson(record) : formatPretty(record, { color });
  const printer = consoleSink(format);
  let diverted: ((text: string) => void) | undefined;
  function print(record: LogRecord): void {
    if (chatting && !level && isToldInChat(record)) return;
    if (diverted) diverted(`${format(record)}\n`);
    else printer(record);
  }
  setup.use(configureLogging({
    sinks: [print],
    level: level ?? (chatting ? "warn" : "info"),
    // A first start that installs its tools in silence would look like a hang.
    overrides: chatting && !level ? { "media.tools": "info", ...overrides } : overrides,
    secrets: secretsOf(settings),
    service: services.length === 1 ? services[0] : "galleon",
  }));
  setup.use(redactSpans());
  setup.use(logStrays(onUncaught));
  setup.use(printer);

  if (settings.SENTRY_DSN) {
    const { sentrySink } = await import("../../infra/sentry.ts");
    const sentry = setup.use(sentrySink(settings.SENTRY_DSN));
    setup.use(configureLogging({ sinks: [sentry], level: "error" }));
  }

  const shipping = shipper(services.includes("logger") ? logsPath(settings.DATA_DIR) : undefined);
  // Traces and charts are drawn from info records, so a quiet terminal does not stop those.
  const stored = level === "debug" ? level : "info";
  setup.use(configureLogging({ sinks: [shipping.sink], level: stored, overrides }));
  setup.use(shipping);

  const resources = setup.move();
  const close = (): Promise<void> => resources.disposeAsync();
  return {
    ship(broker) {
      shipping.connect(broker);
      return shipping;
    },
    divert(show) {
      diverted = show;
      return { [Symbol.dispose]: () => diverted = undefined };
    },
    [Symbol.asyncDispose]: close,
  };
}

/** A download that fails for a known reason is tried again, or ends in a sentence that gives it. */
function isToldInChat({ level, error }: LogRecord): boolean {
  return level === "warn" && error?.type === "DownloadError";
}

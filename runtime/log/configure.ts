import {
  configureSync,
  getConfig,
  type LogRecord as TapeRecord,
  resetSync,
} from "@logtape/logtape";
import { TAPE_LEVEL, toRecord } from "./convert.ts";
import { logger } from "./logger.ts";
import { atLeast, type Level, LEVELS, type LogRecord, type Sink } from "./record.ts";
import { type Redact, redactor } from "./redact.ts";

export interface LoggingOptions {
  sinks: readonly Sink[];
  /** The lowest level that these sinks get. Default `info`. */
  level?: Level;
  /** Levels by logger name. `gateway` covers `gateway.deliver`, and the longest name decides. */
  overrides?: Readonly<Record<string, Level>>;
  /** Values that must appear in no record. */
  secrets?: readonly string[];
  /** The `service` of records that are written outside any actor. Default `app`. */
  service?: string;
}

/** The one sink that LogTape knows. It carries the state, so that LogTape's is the only global. */
type Hub = ((raw: TapeRecord) => void) & { outputs: readonly LoggingOptions[]; redact: Redact };

/** LogTape copies each record for a sink that does not have this mark. */
const READS_AT_ONCE = Symbol.for("LogTape.sinkSnapshotPolicy.immediate");

const log = logger("runtime.log");

/**
 * Sends the records of this process to `sinks`, until the result is disposed of.
 *
 * Calls add up: each has its own levels, and a secret that one names is hidden from all.
 */
export function configureLogging(options: LoggingOptions): Disposable {
  const output = { ...options };
  install([...currentHub()?.outputs ?? [], output]);
  return {
    [Symbol.dispose]: () => install(currentHub()?.outputs.filter((each) => each !== output) ?? []),
  };
}

/** Hides a secret that was learned at run time, such as a generated token. */
export function hideSecret(...secrets: string[]): Disposable {
  return configureLogging({ sinks: [], secrets });
}

/** Removes secrets from a text that leaves by another way than the log, such as in a span. */
export function redactText(text: string): string {
  return (currentHub()?.redact ?? redactor())(text);
}

function currentHub(): Hub | undefined {
  return getConfig()?.sinks.galleon as Hub | undefined;
}

function install(outputs: readonly LoggingOptions[]): void {
  if (outputs.length === 0) return resetSync();
  const listening = outputs.filter(({ sinks }) => sinks.length > 0);
  const names = new Set(["", ...listening.flatMap(({ overrides = {} }) => Object.keys(overrides))]);
  // LogTape drops what no output wants, before any field is made.
  const loggers = [...names].map((name) => {
    const lowest = LEVELS.find((level) => listening.some((each) => levelOf(each, name) === level));
    return {
      category: name ? name.split(".") : [],
      lowestLevel: lowest ? TAPE_LEVEL[lowest] : null,
      sinks: ["galleon"],
      parentSinks: "override" as const,
    };
  });
  const meta = { category: ["logtape", "meta"], lowestLevel: "warning" as const };
  configureSync({
    reset: true,
    sinks: { galleon: hub(outputs) },
    loggers: names.has("logtape.meta") ? loggers : [...loggers, meta],
  });
}

function levelOf({ level = "info", overrides }: LoggingOptions, name: string): Level {
  if (!overrides) return level;
  for (let end = name.length; end > 0; end = name.lastIndexOf(".", end - 1)) {
    const prefix = name.slice(0, end);
    if (Object.hasOwn(overrides, prefix)) return overrides[prefix];
  }
  return level;
}

function hub(outputs: readonly LoggingOptions[]): Hub {
  const redact = redactor(outputs.flatMap(({ secrets = [] }) => secrets));
  const service = outputs.findLast((output) => output.service)?.service ?? "app";
  const busy = new Set<Sink>();
  const failing = new Set<Sink>();

  // A sink hears nothing that is logged while it runs, its own failure included, so none can loop.
  const deliver = (sink: Sink, record: LogRecord): void => {
    if (busy.has(sink)) return;
    busy.add(sink);
    try {
      sink(record);
      failing.delete(sink);
    } catch (error) {
      if (!failing.has(sink)) log.error("A log sink failed", { error });
      failing.add(sink);
    } finally {
      busy.delete(sink);
    }
  };
  return Object.assign((raw: TapeRecord): void => {
    const record = toRecord(raw, service, redact);
    for (const output of outputs) {
      if (!atLeast(record.level, levelOf(output, record.logger))) continue;
      for (const sink of output.sinks) deliver(sink, record);
    }
  }, { outputs, redact, [READS_AT_ONCE]: true });
}

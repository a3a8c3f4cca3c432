import { configureLogging } from "./configure.ts";
import type { LogRecord } from "./record.ts";

/** Collects every record of this process until it is disposed of. Captures may overlap. */
export function captureLogs(): { records: LogRecord[] } & Disposable {
  const records: LogRecord[] = [];
  const logging = configureLogging({ level: "debug", sinks: [(record) => records.push(record)] });
  return { records, [Symbol.dispose]: () => logging[Symbol.dispose]() };
}

import process from "node:process";
import { format } from "node:util";
import { logger } from "./logger.ts";

const log = logger("runtime.uncaught");
const consoleLog = logger("console");

const CONSOLE_LEVELS = {
  log: "debug",
  info: "debug",
  debug: "debug",
  trace: "debug",
  dir: "debug",
  warn: "warn",
  error: "warn",
} as const;

/**
 * Logs what would otherwise be printed raw: uncaught errors, warnings, and calls to `console`.
 *
 * A promise that nobody waited for costs one record. After an uncaught exception no state can be
 * trusted, so `onUncaught` should end the process.
 */
export function logStrays(onUncaught: () => void): Disposable {
  const undo = new DisposableStack();
  const { signal } = undo.adopt(new AbortController(), (listening) => listening.abort());
  addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    log.error("Unhandled rejection: {error}", { error: event.reason ?? "no reason" });
  }, { signal });
  addEventListener("error", (event) => {
    event.preventDefault();
    log.critical("Uncaught error: {error}", { error: event.error ?? event.message });
    onUncaught();
  }, { signal });

  // The listener that is there from the start is what prints them.
  for (const print of process.listeners("warning")) {
    process.off("warning", print);
    undo.defer(() => void process.on("warning", print));
  }
  const warn = (error: Error): void => consoleLog.warn("{error}", { error });
  process.on("warning", warn);
  undo.defer(() => void process.off("warning", warn));

  for (const method of Object.keys(CONSOLE_LEVELS) as (keyof typeof CONSOLE_LEVELS)[]) {
    undo.adopt(console[method], (original) => console[method] = original);
    console[method] = (...values: unknown[]): void =>
      consoleLog[CONSOLE_LEVELS[method]]("{line}", () => ({ line: format(...values) }));
  }
  return undo;
}

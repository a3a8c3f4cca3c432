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
 * Logs what would otherwise be printed raw: uncaught errors, and libraries' calls to `console`.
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

  for (const method of Object.keys(CONSOLE_LEVELS) as (keyof typeof CONSOLE_LEVELS)[]) {
    undo.adopt(console[method], (original) => console[method] = original);
    console[method] = (...values: unknown[]): void =>
      consoleLog[CONSOLE_LEVELS[method]]("{line}", () => ({ line: format(...values) }));
  }
  return undo;
}

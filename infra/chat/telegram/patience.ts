import { backoffDelay, messageOf } from "../../../runtime/internal.ts";
import { Fatal, logger, sleep } from "../../../runtime/mod.ts";
import { ChatError } from "../contract.ts";

const log = logger("telegram");
const BACKOFF = { minMs: 100, maxMs: 10_000 };

/** Settles as `work` does, unless one of the signals aborts or `ms` pass first. */
export function within<T>(work: Promise<T>, ms: number, ...signals: AbortSignal[]): Promise<T> {
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const timer = setTimeout(() => reject(new Error(`Nothing came within ${ms / 1000} s.`)), ms);
  const abort = (): void => reject(signals.find(({ aborted }) => aborted)?.reason);
  for (const signal of signals) signal.addEventListener("abort", abort);
  if (signals.some(({ aborted }) => aborted)) abort();
  work.then(resolve, reject);
  return promise.finally(() => {
    clearTimeout(timer);
    for (const signal of signals) signal.removeEventListener("abort", abort);
  });
}

/**
 * Tries until `work` succeeds, throws `Fatal` or `signal` aborts. It sits out flood waits, and
 * reports the first failure and the recovery. `what` completes "Cannot …".
 */
export async function persist<T>(
  what: string,
  signal: AbortSignal,
  work: () => Promise<T>,
): Promise<T> {
  for (let failures = 0;;) {
    signal.throwIfAborted();
    try {
      const result = await work();
      if (failures > 0) log.info(`Can ${what} again`, { failures });
      return result;
    } catch (error) {
      if (error instanceof Fatal) throw error;
      signal.throwIfAborted();
      if (failures++ === 0) {
        log.warn(`Cannot ${what}, and will keep trying: {reason}`, { reason: messageOf(error) });
      }
      const told = error instanceof ChatError ? error.retryAfterMs : undefined;
      await sleep(told ?? backoffDelay(BACKOFF, failures), { signal });
    }
  }
}

/** Resolves when one of the signals aborts. */
export function anyOf(...signals: AbortSignal[]): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      for (const signal of signals) signal.removeEventListener("abort", done);
      resolve();
    };
    for (const signal of signals) signal.addEventListener("abort", done);
    if (signals.some(({ aborted }) => aborted)) done();
  });
}

import { ChatError, type ChatFault } from "../../infra/chat/contract.ts";
import { type Handling, logger, type Middleware } from "../../runtime/mod.ts";

const log = logger("gateway.wait");
const PATIENCE_DAYS = 7;

export function isFault(error: unknown, ...faults: ChatFault[]): error is ChatError {
  return error instanceof ChatError && faults.includes(error.fault);
}

/** Brings a message back later, less often as it ages. In the end it fails, to be seen. */
export function waitFor(what: string, handling: Handling, { mostMs = 30_000 } = {}): void {
  const age = handling.clock.now() - Date.parse(handling.message.timestamp);
  if (age > PATIENCE_DAYS * 86_400_000) {
    throw new Error(`It has waited more than ${PATIENCE_DAYS} days for ${what}.`);
  }
  handling.defer(Math.round(Math.min(mostMs, Math.max(500, age / 10))));
}

/** A flood wait or a lost connection delays a message, and is not counted as an attempt. */
export const waitOutChat: Middleware = async (handling, next) => {
  try {
    return await next();
  } catch (error) {
    if (handling.signal.aborted || !isFault(error, "wait", "offline")) throw error;
    if (error.fault === "offline") return waitFor("the chat", handling);
    const wait_ms = Math.ceil(error.retryAfterMs ?? 1000);
    // Short waits are only the chat's own pacing.
    log[wait_ms > 10_000 ? "warn" : "debug"]("The chat asks for {wait_ms} ms of quiet", {
      wait_ms,
    });
    handling.defer(wait_ms);
  }
};

/**
 * Asks the chat about a message or a name while a command is being heard. A refusal that will not
 * pass reads as "not found", or that command would block its chat for ever.
 */
export async function lookUp<T>(ask: () => Promise<T | undefined>): Promise<T | undefined> {
  try {
    return await ask();
  } catch (error) {
    if (!isFault(error, "other", "forbidden")) throw error;
    log.warn("The chat refused a look-up", { error });
  }
}

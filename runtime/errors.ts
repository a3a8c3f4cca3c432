/** Thrown by a handler to end its actor. The message returns to the mailbox. */
export class Crash extends Error {
  override name = "Crash";
}

/** Thrown from anywhere in a tree when no restart can help. It ends the whole system. */
export class Fatal extends Error {
  override name = "Fatal";
}

/** A child was restarted too often. `cause` is its last error. */
export class GaveUp extends Error {
  override name = "GaveUp";
}

/** A question got no usable reply: nobody answered in time, or the handler failed. */
export class AskError extends Error {
  override name = "AskError";
  readonly reason: "timeout" | "failed";

  constructor(reason: "timeout" | "failed", message: string) {
    super(message);
    this.reason = reason;
  }
}

/** The text of anything that was thrown. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

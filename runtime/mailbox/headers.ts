import type { Headers } from "../broker/contract.ts";

/** The headers that the runtime reads and writes. They are a stored format. */
export const HEADER = {
  correlationId: "x-correlation-id",
  /** The bound log fields, as JSON. */
  log: "x-log",
  /** When it was due, in milliseconds since 1970, if that is later than its timestamp. */
  dueAt: "x-due-at",
  failures: "x-failures",
  crashes: "x-crashes",
  replyTo: "x-reply-to",
  expiresAt: "x-expires-at",
  // The rest describe a dead letter.
  letter: "x-dead-id",
  actor: "x-dead-actor",
  reason: "x-dead-reason",
  error: "x-dead-error",
  diedAt: "x-dead-at",
} as const;

/** A header as a whole number, or 0 if it is missing or is anything else. */
export function numberIn(headers: Headers, name: string): number {
  const value = Number(headers[name]);
  return Number.isSafeInteger(value) && value > 0 ? value : 0;
}

export function without(headers: Headers, ...names: string[]): Headers {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !names.includes(name)));
}

/**
 * Supervised actors with durable mailboxes.
 *
 * @module
 */
export { actor, on, supervisor, task } from "./actor.ts";
export type {
  Actor,
  ActorOptions,
  Child,
  Handler,
  Handling,
  Life,
  Middleware,
  Sender,
  Spawned,
  Supervisor,
  SupervisorOptions,
  Task,
  TaskOptions,
} from "./actor.ts";
export type { Backoff } from "./backoff.ts";
export { type Clock, sleep } from "./clock.ts";
export { correlationId, withContext } from "./context.ts";
export { AskError, Crash, Fatal, GaveUp, messageOf } from "./errors.ts";
export { deriveId, newId } from "./ids.ts";
export { configureLogging, hideSecret, type LoggingOptions, redactText } from "./log/configure.ts";
export { consoleSink } from "./log/console.ts";
export { formatJson, formatPretty, printable } from "./log/format.ts";
export { type Logger, logger } from "./log/logger.ts";
export type { Level, LoggedError, LogRecord, Sink } from "./log/record.ts";
export { message, question } from "./message.ts";
export type { Envelope, MessageType, Payload, QuestionType } from "./message.ts";
export type { Store } from "./store/contract.ts";
export { acquireLease, type Lease, leaseOwner } from "./store/lease.ts";
export { sqliteStore } from "./store/sqlite.ts";
export { type Table, table } from "./store/table.ts";
export { correlated, type CorrelatedOptions } from "./http/correlated.ts";
export { HttpError, type HttpErrorOptions } from "./http/error.ts";
export { correlatedFetch } from "./http/fetch.ts";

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
export { type Backoff, backoffDelay } from "./backoff.ts";
export { type Clock, sleep } from "./clock.ts";
export { correlationId, withContext } from "./context.ts";
export { AskError, Crash, Fatal, GaveUp, messageOf } from "./errors.ts";
export { deriveId, newId } from "./ids.ts";
export { configureLogging, hideSecret, type LoggingOptions, redactText } from "./log/configure.ts";
export { consoleSink } from "./log/console.ts";
export {
  formatDuration,
  formatJson,
  formatPretty,
  painter,
  printable,
  type Style,
} from "./log/format.ts";
export { type Logger, logger } from "./log/logger.ts";
export {
  atLeast,
  type Level,
  LEVELS,
  type LoggedError,
  type LogRecord,
  type Sink,
} from "./log/record.ts";
export { type Batch, batchSink } from "./log/batch.ts";
export { redactSpans } from "./log/spans.ts";
export { logStrays } from "./log/strays.ts";
export { message, question } from "./message.ts";
export type { Envelope, MessageType, Payload, QuestionType } from "./message.ts";
export type { Store } from "./store/contract.ts";
export { acquireLease, type Lease, leaseOwner, listLeases } from "./store/lease.ts";
export { sqliteStore } from "./store/sqlite.ts";
export { openDatabase, transaction } from "./sqlite.ts";
export { type Table, table } from "./store/table.ts";
export { correlated, type CorrelatedOptions } from "./http/correlated.ts";
export { HttpError, type HttpErrorOptions } from "./http/error.ts";
export { correlatedFetch } from "./http/fetch.ts";

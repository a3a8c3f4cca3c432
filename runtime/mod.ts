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
export { abortable, type Clock, sleep, systemClock } from "./clock.ts";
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
export type { Broker } from "./broker/contract.ts";
export { sqliteBroker } from "./broker/sqlite/mod.ts";
export { DeadLettered } from "./dead_letters/announce.ts";
export type { DeadLetter } from "./dead_letters/letter.ts";
export { type DeadLetters, deadLetters } from "./dead_letters/mod.ts";
export { type ActorHealth, health, type Replica, roster, type RosterEntry } from "./health.ts";
export { sender } from "./sender.ts";
export { redisStore } from "./store/redis.ts";
export type { Branch } from "./supervision/node.ts";
export { start, type StartOptions, type System } from "./system.ts";
export { rabbitBroker, type RabbitOptions } from "./broker/rabbit/mod.ts";
export { asyncApi } from "./asyncapi.ts";
export { lockFile } from "./sqlite.ts";
export { resumeTrace, traced, traceparent } from "./tracing.ts";

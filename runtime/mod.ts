/**
 * Supervised actors with durable mailboxes. What is exported here stays in every later release.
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
export { AskError, Crash, Fatal, GaveUp } from "./errors.ts";
export { message, question } from "./message.ts";
export type { Envelope, MessageType, Payload, QuestionType } from "./message.ts";
export { sender } from "./sender.ts";
export { start, type StartOptions, type System } from "./system.ts";

export type { Broker } from "./broker/contract.ts";
export { rabbitBroker, type RabbitOptions } from "./broker/rabbit/mod.ts";
export { sqliteBroker } from "./broker/sqlite/mod.ts";
export type { Store } from "./store/contract.ts";
export { acquireLease, type Lease } from "./store/lease.ts";
export { redisStore } from "./store/redis.ts";
export { sqliteStore } from "./store/sqlite.ts";
export { type Table, table } from "./store/table.ts";

export { asyncApi } from "./asyncapi.ts";
export { DeadLettered } from "./dead_letters/announce.ts";
export type { DeadLetter } from "./dead_letters/letter.ts";
export { type DeadLetters, deadLetters } from "./dead_letters/mod.ts";
export { type ActorHealth, health, type Replica, roster, type RosterEntry } from "./health.ts";
export type { Branch } from "./supervision/node.ts";

export { correlated, type CorrelatedOptions } from "./http/correlated.ts";
export { HttpError, type HttpErrorOptions } from "./http/error.ts";
export { correlatedFetch } from "./http/fetch.ts";
export { configureLogging, hideSecret, type LoggingOptions } from "./log/configure.ts";
export { consoleSink } from "./log/console.ts";
export { formatJson, formatPretty } from "./log/format.ts";
export { type Logger, logger } from "./log/logger.ts";
export type { Level, LoggedError, LogRecord, Sink } from "./log/record.ts";
export { traced } from "./tracing.ts";

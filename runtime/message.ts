import type { z } from "zod";

/** One version of one kind of message. Make it with {@link message}. */
export interface MessageType<Schema extends z.ZodType = z.ZodType> {
  readonly type: string;
  readonly version: number;
  readonly schema: Schema;
  readonly quiet: boolean;
}

/** A message whose handler's return value goes back to the asker. Make it with {@link question}. */
export interface QuestionType<
  Schema extends z.ZodType = z.ZodType,
  Reply extends z.ZodType = z.ZodType,
> extends MessageType<Schema> {
  readonly reply: Reply;
}

export interface MessageOptions {
  /** Handling leaves no log record and no span. For log batches, progress and polls. */
  quiet?: boolean;
}

/** The payload that a handler of this type receives. */
export type Payload<Type extends MessageType> = z.output<Type["schema"]>;

/** A message as it travels. Any further key is a carried field: see `withContext`. */
export interface Envelope<Body = unknown> {
  readonly id: string;
  readonly type: string;
  readonly version: number;
  readonly correlation_id: string;
  readonly causation_id: string | null;
  /** ISO 8601, in UTC. */
  readonly timestamp: string;
  readonly payload: Body;
  readonly [field: string]: unknown;
}

const TYPE_NAME = /^(commands|events|logs|queries)(\.[a-z0-9_-]+)+$/;

/**
 * Declares a message type.
 *
 * The first word says what happens when no mailbox wants it yet: `commands.…` and `logs.…` wait for
 * one, while `events.…` and `queries.…` are dropped.
 */
export function message<Schema extends z.ZodType>(
  type: string,
  version: number,
  schema: Schema,
  options: MessageOptions = {},
): MessageType<Schema> {
  if (!TYPE_NAME.test(type) || type.length > 200) {
    throw new TypeError(
      `"${type}" is not a message type. Use lower-case words joined by dots, beginning with ` +
        `commands, events, queries or logs, such as "commands.greeter.greet".`,
    );
  }
  if (!Number.isInteger(version) || version < 1) {
    throw new TypeError(`${type} has version ${version}. Use a whole number from 1.`);
  }
  return { type, version, schema, quiet: options.quiet ?? false };
}

/** Declares a message type to use with `ask`. */
export function question<Schema extends z.ZodType, Reply extends z.ZodType>(
  type: string,
  version: number,
  schema: Schema,
  reply: Reply,
  options: MessageOptions = {},
): QuestionType<Schema, Reply> {
  return { ...message(type, version, schema, options), reply };
}

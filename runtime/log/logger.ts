import { getLogger } from "@logtape/logtape";

/** Fields for a record, or a function that makes them only if the record is wanted. */
export type Fields = Record<string, unknown> | (() => Record<string, unknown>);

/**
 * `{name}` in a message stands for that field. The fields `error`, `duration_ms` and `user_id` go
 * to the top of the record, and the others into its `context`.
 */
export interface Logger {
  debug(message: string, fields?: Fields): void;
  info(message: string, fields?: Fields): void;
  warn(message: string, fields?: Fields): void;
  error(message: string, fields?: Fields): void;
  critical(message: string, fields?: Fields): void;
}

/** A logger with a dotted name, such as `gateway.deliver`. */
export function logger(name: string): Logger {
  const inner = getLogger(name.split("."));
  return {
    debug: (message, fields) => inner.debug(message, fields),
    info: (message, fields) => inner.info(message, fields),
    warn: (message, fields) => inner.warn(message, fields),
    error: (message, fields) => inner.error(message, fields),
    critical: (message, fields) => inner.fatal(message, fields),
  };
}

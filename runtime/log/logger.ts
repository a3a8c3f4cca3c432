import {
  getLogger,
  type Logger as TapeLogger,
  type LogRecord as TapeRecord,
} from "@logtape/logtape";
import { TAPE_LEVEL } from "./convert.ts";
import type { Level } from "./record.ts";

/** Fields for a record, or a function that makes them only if the record is wanted. */
export type Fields = Record<string, unknown> | (() => Record<string, unknown>);

/**
 * `{name}` in a message stands for that field. The fields `error`, `duration_ms` and `user_id` go
 * to the top of the record, and the others into its `context`. No call blocks or throws.
 */
export interface Logger {
  debug(message: string, fields?: Fields): void;
  info(message: string, fields?: Fields): void;
  warn(message: string, fields?: Fields): void;
  error(message: string, fields?: Fields): void;
  critical(message: string, fields?: Fields): void;
  /** Whether any sink wants this level. */
  enabled(level: Level): boolean;
  /** A logger that adds these fields to each record. */
  with(fields: Record<string, unknown>): Logger;
  /** Runs `work` and logs its `duration_ms`: as info, or as a warning with what it threw. */
  timed<T>(message: string, fields: Fields, work: () => T | Promise<T>): Promise<T>;
}

/** A logger with a dotted name, such as `gateway.deliver`. */
export function logger(name: string): Logger {
  return bind(getLogger(name.split(".")), {});
}

function bind(tape: TapeLogger, bound: Record<string, unknown>): Logger {
  const enabled = (level: Level): boolean => tape.isEnabledFor(TAPE_LEVEL[level]);
  const write = (level: Level, message: string, fields?: Fields, outcome?: object): void => {
    if (!enabled(level)) return;
    let properties: Record<string, unknown>;
    try {
      properties = { ...bound, ...(typeof fields === "function" ? fields() : fields), ...outcome };
    } catch (error) {
      properties = { ...bound, ...outcome, fields_error: error };
    }
    // A finished record spares LogTape three copies of the fields. `toRecord` fills the message in.
    const rawMessage = String(message);
    const record: TapeRecord = {
      category: tape.category,
      level: TAPE_LEVEL[level],
      message: [rawMessage],
      rawMessage,
      timestamp: Date.now(),
      properties,
    };
    tape.emit(record);
  };
  return {
    debug: (message, fields) => write("debug", message, fields),
    info: (message, fields) => write("info", message, fields),
    warn: (message, fields) => write("warn", message, fields),
    error: (message, fields) => write("error", message, fields),
    critical: (message, fields) => write("critical", message, fields),
    enabled,
    with: (fields) => bind(tape, { ...bound, ...fields }),
    async timed(message, fields, work) {
      const began = performance.now();
      try {
        const result = await work();
        write("info", message, fields, { duration_ms: performance.now() - began });
        return result;
      } catch (error) {
        write("warn", message, fields, { duration_ms: performance.now() - began, error });
        throw error;
      }
    },
  };
}

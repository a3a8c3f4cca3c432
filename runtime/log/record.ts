/** From the least severe to the most. */
export const LEVELS = ["debug", "info", "warn", "error", "critical"] as const;
export type Level = typeof LEVELS[number];

/** Something that was thrown, as JSON. */
export interface LoggedError {
  type: string;
  message: string;
  stack?: string;
  cause?: LoggedError;
}

/** What every sink receives: plain JSON of a bounded size, with its secrets removed. */
export interface LogRecord {
  /** ISO 8601, in UTC. */
  ts: string;
  level: Level;
  service: string;
  logger: string;
  message: string;
  correlation_id?: string;
  user_id?: string;
  duration_ms?: number;
  context?: Record<string, unknown>;
  error?: LoggedError;
}

/** Takes each record. It must return at once, and leave the record as it is. */
export type Sink = (record: LogRecord) => void;

/** Whether `level` is as severe as `lowest`, or more. */
export function atLeast(level: Level, lowest: Level): boolean {
  return LEVELS.indexOf(level) >= LEVELS.indexOf(lowest);
}

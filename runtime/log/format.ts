import type { Level, LoggedError, LogRecord } from "./record.ts";

// Controls, line separators and the marks that reverse the direction of text.
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Spells out whatever a terminal would obey, so that a text stays text, on one line. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (mark) => mark === "\n" ? "\\n" : `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** One line of JSON. It escapes more than JSON must, as it is often shown on a terminal too. */
export function formatJson(record: object): string {
  return printable(JSON.stringify(record));
}

const STYLES = { dim: 2, red: 31, green: 32, yellow: 33, magenta: 35, cyan: 36 };
export type Style = keyof typeof STYLES;

const LEVEL_STYLES: Record<Level, Style> = {
  debug: "dim",
  info: "green",
  warn: "yellow",
  error: "red",
  critical: "magenta",
};

/** Returns a function that makes a text printable and, if `color` is on, styles it. */
export function painter(color: boolean): (style: Style, text: string) => string {
  return (style, text) =>
    color && text ? `\x1b[${STYLES[style]}m${printable(text)}\x1b[0m` : printable(text);
}

/** A length of time for people, such as `4.2 ms`, `1.25 s` or `3 min 20 s`. */
export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${ms < 10 ? Math.round(ms * 10) / 10 : Math.round(ms)} ms`;
  if (ms < 59_995) return `${(ms / 1000).toFixed(2)} s`;
  const seconds = Math.round(ms / 1000);
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min ${seconds % 60} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

const FOR_PROGRAMS = new Set(["trace_id", "span_id", "message_id", "causation_id", "started_at"]);

/** A line for people, in local time. An error follows on indented lines, with its causes. */
export function formatPretty(
  record: LogRecord,
  { color = false, date = false }: { color?: boolean; date?: boolean } = {},
): string {
  const paint = painter(color);
  const at = new Date(record.ts);
  const local = new Date(at.getTime() - at.getTimezoneOffset() * 60_000).toJSON() ?? "";
  const said = (value: unknown): boolean =>
    typeof value === "string" && value.length > 3 && record.message.includes(value);
  const fields = Object.entries({ user: record.user_id, ...record.context })
    .filter(([name, value]) => value != null && !FOR_PROGRAMS.has(name) && !said(value))
    .map(([name, value]) => `${name}=${bare(value)}`);
  const line = [
    paint("dim", local.slice(date ? 0 : 11, 23).replace("T", " ")),
    paint(LEVEL_STYLES[record.level], record.level.toUpperCase().padEnd(5)),
    paint("cyan", record.correlation_id?.slice(0, 8) ?? ""),
    paint("dim", origin(record)),
    printable(record.message),
    record.duration_ms === undefined ? "" : `(${formatDuration(record.duration_ms)})`,
    paint("dim", fields.join(" ")),
  ].filter(Boolean).join(" ");

  const lines = [line];
  const stacks = record.level === "error" || record.level === "critical";
  for (let error = record.error; error; error = error.cause) {
    const lead = error === record.error ? "" : "caused by ";
    lines.push(`  ${paint("red", `${lead}${error.type}: ${error.message}`)}`);
    if (stacks) lines.push(...frames(error).map((frame) => `    ${paint("dim", frame)}`));
  }
  return lines.join("\n");
}

function origin({ service, logger }: LogRecord): string {
  return logger.split(".")[0] === service ? logger : `${service}/${logger}`;
}

function bare(value: unknown): string {
  return typeof value === "string" && /^[^\s"=]+$/.test(value) ? value : JSON.stringify(value);
}

function frames({ stack = "" }: LoggedError): string[] {
  return stack.split("\n").filter((line) => /^\s+at /.test(line)).map((line) => line.trim());
}

import type { LoggedError } from "./record.ts";
import { isSecretName, type Redact, REDACTED } from "./redact.ts";

const LONGEST_TEXT = 8_000;
const LONGEST_NAME = 100;
const MOST_ENTRIES = 100;
const DEEPEST = 6;
/** Roughly how many characters one copier lets through in all. */
const BUDGET = 32_000;

/** Copies the values of one record into JSON that is small and has no secrets. It never throws. */
export class PlainCopier {
  readonly #redact: Redact;
  readonly #parents: object[] = [];
  #left = BUDGET;

  constructor(redact: Redact) {
    this.#redact = redact;
  }

  text(text: string, longest = LONGEST_TEXT): string {
    const room = Math.max(LONGEST_NAME, Math.min(longest, this.#left));
    // Redact before the cut, which could leave half a secret that nothing would recognise.
    const clean = this.#redact(text.slice(0, 8 * LONGEST_TEXT));
    this.#left -= Math.min(clean.length, room);
    if (clean.length <= room) return clean;
    return `${clean.slice(0, room).toWellFormed()}… (${text.length} characters)`;
  }

  error(thrown: unknown, depth = 0): LoggedError {
    try {
      if (!(thrown instanceof Error)) return this.#errorLike(thrown);
      const cause = thrown.cause ?? (thrown as AggregateError).errors?.[0] ??
        (thrown as SuppressedError).error;
      const error: LoggedError = {
        type: this.text(thrown.name === "Error" ? thrown.constructor.name : thrown.name),
        message: this.text(String(thrown.message)),
      };
      if (typeof thrown.stack === "string") error.stack = this.text(thrown.stack, 4_000);
      if (cause != null && cause !== thrown && depth < DEEPEST) {
        error.cause = this.error(cause, depth + 1);
      }
      return error;
    } catch {
      return { type: "Error", message: "[unreadable]" };
    }
  }

  fields(source: object): Record<string, unknown> {
    const copy: Record<string, unknown> = {};
    const names = Object.keys(source);
    for (const [index, name] of names.entries()) {
      if (index >= MOST_ENTRIES || this.#left <= 0) {
        copy["…"] = `${names.length - index} more`;
        break;
      }
      const value = this.#field(source as Record<string, unknown>, name);
      if (value !== undefined && name !== "__proto__") copy[this.text(name, LONGEST_NAME)] = value;
    }
    return copy;
  }

  #field(source: Record<string, unknown>, name: string): unknown {
    try {
      const value = source[name];
      const tells = value != null && typeof value !== "boolean";
      return tells && isSecretName(name) ? REDACTED : this.#value(value);
    } catch {
      return "[unreadable]";
    }
  }

  #value(value: unknown): unknown {
    this.#left -= 8;
    if (typeof value === "string") return this.text(value);
    if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
    if (typeof value === "bigint" || typeof value === "symbol") return this.text(String(value));
    if (typeof value === "function") return "[function]";
    if (typeof value !== "object" || value === null) return value;
    if (this.#parents.includes(value)) return "[circular]";
    if (this.#parents.length >= DEEPEST) return "[too deep]";
    this.#parents.push(value);
    try {
      return this.#object(value);
    } finally {
      this.#parents.pop();
    }
  }

  #object(value: object): unknown {
    if (value instanceof Error) return this.error(value);
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
      return `[${value.byteLength} bytes]`;
    }
    if (Array.isArray(value)) return this.#list(value, value.length);
    if (value instanceof Set) return this.#list(value, value.size);
    if (value instanceof Map || value instanceof Headers || value instanceof URLSearchParams) {
      return this.fields(Object.fromEntries(value));
    }
    if ("toJSON" in value && typeof value.toJSON === "function") return this.#value(value.toJSON());
    return this.fields(value);
  }

  #list(items: Iterable<unknown>, length: number): unknown[] {
    const copy: unknown[] = [];
    for (const item of items) {
      if (copy.length >= MOST_ENTRIES || this.#left <= 0) {
        return [...copy, `… ${length - copy.length} more`];
      }
      copy.push(this.#value(item) ?? null);
    }
    return copy;
  }

  /** A thrown string or object, or an error that has been through JSON. */
  #errorLike(thrown: unknown): LoggedError {
    const copy = this.#value(thrown);
    const { type, name, message, stack } = Object(copy);
    if (typeof message !== "string") {
      return {
        type: "Error",
        message: typeof copy === "string" ? copy : `${JSON.stringify(copy)}`,
      };
    }
    return { type: String(type ?? name ?? "Error"), message, ...(stack && { stack: `${stack}` }) };
  }
}

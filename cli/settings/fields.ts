import { join, resolve } from "node:path";
import { type Field, Invalid, type Place } from "./schema.ts";

export { group, Invalid } from "./schema.ts";

interface Options {
  /** As a user would write it, such as `"20GiB"`. */
  default?: Field<unknown>["default"] | number | boolean;
  /** Shown in `.env.example` where there is no default. */
  example?: string;
  secret?: boolean;
  kind?: string;
}
type Bounded = Options & { min?: number; max?: number };
type Made<T, O> = Field<O extends { default: unknown } ? T : T | undefined>;

/** A field with a parser of its own, which throws `Invalid`. */
export function custom<T, O extends Options = Options>(
  help: string,
  parse: (text: string, place: Place) => T,
  options?: O,
): Made<T, O> {
  const { default: fallback, example, secret, kind = "text" }: Options = options ?? {};
  const written = typeof fallback === "object" ? fallback : fallback?.toString();
  return { help, kind, default: written, example, secret, parse } as Made<T, O>;
}

export function text<O extends Options = Options>(help: string, options?: O): Made<string, O> {
  return custom(help, (value) => value, options);
}

export function secret(help: string): Field<string | undefined> {
  return text(help, { secret: true });
}

/** From 0, unless `min` says otherwise. */
export function integer<O extends Bounded = Bounded>(help: string, options?: O): Made<number, O> {
  return whole(help, "whole number", options?.min ?? 0, options?.max, options);
}

/** From 1. Pass `min: 0` for a port to listen on, where 0 means any that is free. */
export function port<O extends Bounded = Bounded>(help: string, options?: O): Made<number, O> {
  return whole(help, "port", options?.min ?? 1, 65535, options);
}

function whole<O extends Options>(
  help: string,
  kind: string,
  min: number,
  max: number | undefined,
  options?: O,
): Made<number, O> {
  const parse = (value: string): number => {
    const number = /^[+-]?\d+$/.test(value) ? Number(value) : NaN;
    if (number >= min && number <= (max ?? Number.MAX_SAFE_INTEGER)) return number;
    throw new Invalid(
      kind === "port" || Number.isNaN(number) ? `a ${kind}` : "in range",
      `Use a number from ${min} ${max === undefined ? "up" : `to ${max}`}`,
    );
  };
  return { ...custom(help, parse, options), kind };
}

export function boolean<O extends Options = Options>(help: string, options?: O): Made<boolean, O> {
  const parse = (value: string): boolean => {
    if (/^(true|yes|y|on|1)$/i.test(value)) return true;
    if (/^(false|no|n|off|0)$/i.test(value)) return false;
    throw new Invalid("on or off", "Use true or false");
  };
  return { ...custom(help, parse, options), kind: "true or false" };
}

/** In bytes. `MB` is 1000², `MiB` and `M` are 1024². A number other than 0 needs its unit. */
export function size<O extends Bounded = Bounded>(help: string, options?: O): Made<number, O> {
  const parse = (value: string): number => {
    if (value === "0") return within(0, "bytes", options);
    const [, amount, unit, suffix] =
      /^(\d+(?:\.\d+)?)\s*(?=\D)(?!i)([kmgt]?)(i?b|i|)$/i.exec(value) ??
        [];
    if (!amount) throw new Invalid("a size", "Use a number and a unit, such as 500MiB or 1.5GB");
    const power = unit ? "kmgt".indexOf(unit.toLowerCase()) + 1 : 0;
    const base = suffix.toLowerCase() === "b" ? 1000 : 1024;
    return within(Math.round(Number(amount) * base ** power), "bytes", options);
  };
  return { ...custom(help, parse, options), kind: "size" };
}

const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(ms|milliseconds?)$/i, 1],
  [/^(s|secs?|seconds?)$/i, 1000],
  [/^(m|mins?|minutes?)$/i, 60_000],
  [/^(h|hrs?|hours?)$/i, 3_600_000],
  [/^(d|days?)$/i, 86_400_000],
  [/^(w|weeks?)$/i, 604_800_000],
];

/** In milliseconds, from `90s` or `1h30m`. A number other than 0 needs its unit. */
export function duration<O extends Bounded = Bounded>(help: string, options?: O): Made<number, O> {
  // Not parse-duration: it skips what it cannot read, and takes "1,5s" for 15 seconds.
  const parse = (value: string): number => {
    let total = 0;
    const rest = value.replace(/(\d+(?:\.\d+)?)\s*([a-z]+)\s*/gi, (_, amount, unit) => {
      total += Number(amount) * (UNITS.find(([names]) => names.test(unit))?.[1] ?? NaN);
      return "";
    });
    if (value === "0" || (!rest && total >= 0)) return within(Math.round(total), "ms", options);
    throw new Invalid("a duration", "Use a number and a unit, such as 90s, 1h30m or 7d");
  };
  return { ...custom(help, parse, options), kind: "duration" };
}

function within(value: number, unit: string, { min = 0, max = Infinity }: Bounded = {}): number {
  if (value >= min && value <= max) return value;
  throw new Invalid("in range", `Use at ${value < min ? `least ${min}` : `most ${max}`} ${unit}`);
}

/** Split at commas, semicolons and spaces. Empty when unset. `item` checks each, or converts it. */
export function list<T = string>(
  help: string,
  options: Options & { item?: (text: string) => T } = {},
): Field<T[]> {
  const { item = (value: string) => value as T } = options;
  const parse = (value: string): T[] => value.split(/[\s,;]+/).filter(Boolean).map((x) => item(x));
  return custom(help, parse, { kind: "list", ...options, default: options.default ?? "" });
}

/** One of `values`, in any case. `aliases` maps other spellings, in lower case, onto them. */
export function choice<
  const V extends string,
  O extends Options & { aliases?: Record<string, string> } = Options,
>(help: string, values: readonly V[], options?: O): Made<V, O> {
  const aliases = new Map(Object.entries(options?.aliases ?? {}));
  const parse = (value: string): V => {
    const wanted = aliases.get(value.toLowerCase()) ?? value;
    const found = values.find((one) => one.toLowerCase() === wanted.toLowerCase());
    if (found !== undefined) return found;
    throw new Invalid("one of its choices", `Use one of ${values.join(", ")}`);
  };
  return { ...custom(help, parse, options), kind: values.join(", ") };
}

/** Made absolute, with `~` expanded. With `program`, a bare name is left for PATH to find. */
export function path<O extends Options & { program?: boolean } = Options>(
  help: string,
  options?: O,
): Made<string, O> {
  const parse = (value: string, place: Place): string => {
    if (options?.program && !/[\\/]/.test(value)) return value;
    const expanded = /^~($|[\\/])/.test(value) ? join(home(place), value.slice(1)) : value;
    return resolve(place.folder, expanded);
  };
  return { ...custom(help, parse, options), kind: "path" };
}

export function home({ env }: Place): string {
  const folder = env.HOME || env.USERPROFILE;
  if (folder) return folder;
  throw new Invalid("to be found without a home folder", "Set it to a full path, or set HOME");
}

/** What a default or a path may depend on. */
export interface Place {
  env: Readonly<Record<string, string | undefined>>;
  os: string;
  /** What a relative path is relative to. */
  folder: string;
}

/** One setting. `T` includes `undefined` unless it has a default. */
export interface Field<T> {
  /** Whole sentences, for `.env.example` and the reference. */
  help: string;
  /** What it accepts, in a word or two, for the reference. */
  kind: string;
  default?: string | { describe: string; value(place: Place): string };
  example?: string;
  /** Never shown in an error, and hidden in logs. */
  secret?: boolean;
  /** Given trimmed text that is not empty. Throws `Invalid`. */
  parse(text: string, place: Place): T;
}

/** Thrown by a field's parser. It reads as `NAME is "value", which is not <what>. <fix>`. */
export class Invalid extends Error {
  override name = "Invalid";

  constructor(what: string, fix: string) {
    super(`which is not ${what}. ${fix.replace(/\.$/, "")}`);
  }
}

export type Fields = Record<string, Field<unknown>>;
export type Values<F extends Fields> = { [Name in keyof F]: ReturnType<F[Name]["parse"]> };

/** For rules that span several settings. */
export interface Rules<Name extends string> {
  /** Whether the user set it, as opposed to its default applying. */
  given(name: Name): boolean;
  /** Stops the start with `<name> <problem>`, and where it was set. */
  refuse(name: Name, problem: string): void;
  /** If `name` is given, each of `others` must be too. */
  needs(name: Name, ...others: Name[]): void;
}

export interface Group<F extends Fields = Fields> {
  title: string;
  fields: F;
  /** Runs when all of the group's fields are valid. What it returns replaces their values. */
  check?(values: Values<F>, rules: Rules<keyof F & string>): Partial<Values<F>> | void;
}

/** The settings of one topic, keyed by the names of their variables. */
export function group<F extends Fields>(
  title: string,
  fields: F,
  check?: Group<F>["check"],
): Group<F> {
  return { title, fields, check };
}

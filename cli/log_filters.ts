import type { LogQuery } from "../actors/messages/logs.ts";
import { LEVELS } from "../runtime/internal.ts";
import type { Level } from "../runtime/mod.ts";
import { duration } from "./settings/fields.ts";
import { levelNamed } from "./settings/groups/logging.ts";

/** The filters of `galleon logs`, as they were typed. */
export interface Filters {
  id?: string;
  level?: string;
  service?: string;
  logger?: string;
  user?: string;
  since?: string;
  until?: string;
  text?: string;
  field?: string[];
}

/** The search that these filters describe. Throws an error that names a wrong one. */
export function toQuery(filters: Filters, now: number): Omit<LogQuery, "limit"> {
  const { id, service, logger, user, text } = filters;
  // An unset shell variable must not turn one request's records into everybody's.
  if (id?.trim() === "") throw wrong("--id", id, "an id", "Give one, or its first characters");
  const since = filters.since === undefined ? undefined : timeOf("--since", filters.since, now);
  const until = filters.until === undefined ? undefined : timeOf("--until", filters.until, now);
  if (since !== undefined && until !== undefined && since > until) {
    throw new Error("--since is later than --until, so nothing could match. Swap them.");
  }
  const level = filters.level === undefined ? undefined : levelOf(filters.level);
  const fields = Object.fromEntries((filters.field ?? []).map(fieldOf));
  return { id, level, service, logger, user, since, until, text, fields };
}

export function limitOf(typed: string): number {
  if (/^[1-9]\d*$/.test(typed)) return Number(typed);
  throw wrong("--limit", typed, "a count", "Use a whole number from 1");
}

function levelOf(typed: string): Level {
  const level = levelNamed(typed);
  if (level) return level;
  throw wrong("--level", typed, "a level", `Use one of ${LEVELS.join(", ")}`);
}

function fieldOf(typed: string): [string, string] {
  const [, name, value] = /^(?:context\.)?([^=]+)=(.*)$/s.exec(typed) ?? [];
  if (name) return [name, value];
  throw wrong("--field", typed, "a field", "Use NAME=VALUE, such as outcome=failed");
}

/** A length of time ago, or a date and time. Without a zone it is local, as printed times are. */
function timeOf(option: string, typed: string, now: number): number {
  const [, day, time = "00:00"] = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:.+))?$/.exec(typed) ?? [];
  // Date.parse would take the 30th of February for a day in March.
  const real = day && new Date(day).toJSON()?.startsWith(day);
  const at = real ? Date.parse(`${day}T${time}`) : now - lengthOf(typed);
  if (Number.isFinite(at)) return at;
  throw wrong(option, typed, "a time", 'Use a form such as 15m, 2d or "2026-01-31 14:30"');
}

/** Reads a duration as a setting would. */
function lengthOf(typed: string): number {
  try {
    return typed === ""
      ? NaN
      : Number(duration("").parse(typed, { env: {}, os: Deno.build.os, folder: "." }));
  } catch {
    return NaN;
  }
}

function wrong(option: string, typed: string, what: string, fix: string): Error {
  return new Error(`${option} is ${JSON.stringify(typed)}, which is not ${what}. ${fix}.`);
}

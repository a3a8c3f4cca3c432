import type { DatabaseSync } from "node:sqlite";
import { atLeast } from "../../runtime/internal.ts";
import type { LoggedError, LogRecord } from "../../runtime/mod.ts";
import type { Trace, TraceResult } from "../messages/logs.ts";
import { allMatches, idsMeant, inTimeOrder } from "./search.ts";

/** The logger of the record that the Gateway writes for each final answer. */
export const ANSWERS = "gateway.answer";
const HOPS = "runtime.hop";
const DEATHS = "runtime.dead";
/** A trace must fit in one message. */
const MOST_HOPS = 1000;

type Hop = Trace["hops"][number];

/** The trace of the one request whose id begins with `id`. */
export async function traceRequest(db: DatabaseSync, id: string): Promise<TraceResult> {
  const matches = idsMeant(db, id, 10);
  if (matches.length !== 1) return { matches };
  const records: LogRecord[] = [];
  for await (const page of allMatches(db, { id: matches[0] })) {
    if (records.push(...page) >= 20 * MOST_HOPS) break;
  }
  if (records.length === 0) return { matches: [] };
  return { matches, trace: buildTrace(matches[0], inTimeOrder(records)) };
}

/** Tells a request's story from its records, which are in the order of time. */
export function buildTrace(id: string, records: LogRecord[]): Trace {
  const hops = arrange(records).slice(0, MOST_HOPS);
  const times = [
    ...records.map((record) => Date.parse(record.ts)),
    ...hops.map((hop) => hop.started_at - hop.wait_ms),
  ];
  const joined = records.map((record) => textOf(record.context?.joined) ?? id);
  return {
    correlation_id: id,
    user_id: records.find((record) => record.user_id)?.user_id,
    started_at: Math.min(...times),
    duration_ms: Math.max(...times) - Math.min(...times),
    joined: [...new Set(joined)].filter((other) => other !== id),
    outcome: outcomeOf(records.filter((record) => record.logger === ANSWERS)),
    hops,
  };
}

/** The hops in the order that they began, each one level below the hop that caused it. */
function arrange(records: LogRecord[]): Hop[] {
  // A message that is invalid, or that the broker gave up on, dies with no handling to show it.
  const diedUnseen = ({ logger, context: letter }: LogRecord): boolean =>
    logger === DEATHS &&
    !records.some(({ context }) => context?.outcome === "dead" && context.type === letter?.type);
  const steps = records.filter((each) => each.logger === HOPS || isTry(each) || diedUnseen(each));
  const causes = new Map(steps.map(({ context }) => [context?.message_id, context?.causation_id]));
  causes.delete(undefined);
  const depthOf = (message: unknown): number => {
    let depth = 0;
    // Records come from other programs too, so their causes may go in a circle.
    while (causes.has(message = causes.get(message)) && depth < 50) depth++;
    return depth;
  };

  const hops = steps
    .map((record) => toHop(record, depthOf(record.context?.message_id)))
    .sort((a, b) => a.started_at - b.started_at || a.depth - b.depth);
  // A try is no message. It goes below the hop that its actor last began.
  const depths = new Map<string, number>();
  for (const hop of hops) {
    if (hop.message_id) depths.set(hop.actor, hop.depth);
    else hop.depth = (depths.get(hop.actor) ?? -1) + 1;
  }
  return hops;
}

/** Work outside a handler, such as a download, logs each try with its `attempt`. */
function isTry({ context, error, level, duration_ms }: LogRecord): boolean {
  if (typeof context?.attempt !== "number") return false;
  return error ? atLeast(level, "warn") : duration_ms !== undefined && level === "info";
}

function toHop(record: LogRecord, depth: number): Hop {
  const { duration_ms = 0, error } = record;
  const fields = record.logger === HOPS || record.logger === DEATHS ? record.context ?? {} : {};
  const failure = record.logger === DEATHS ? "dead" : "failed";
  return {
    actor: textOf(fields.actor) ?? record.service,
    type: textOf(fields.type) ?? record.logger,
    message_id: textOf(fields.message_id) ?? "",
    depth,
    attempt: Math.trunc(numberOf(record.context?.attempt) ?? 1),
    started_at: Date.parse(textOf(fields.started_at) ?? "") || Date.parse(record.ts) - duration_ms,
    // The clocks of two machines can differ by more than the wait.
    wait_ms: Math.max(0, numberOf(fields.wait_ms) ?? 0),
    duration_ms,
    outcome: textOf(fields.outcome) ?? (error ? failure : "ok"),
    error: error && textOf(explain(error)),
  };
}

/** An error's own words are often those for the requester. Its root cause is for the owner. */
function explain({ message, cause }: LoggedError): string {
  while (cause?.cause) cause = cause.cause;
  return !cause || message.includes(cause.message) ? message : `${message} (${cause.message})`;
}

function outcomeOf(answers: LogRecord[]): Trace["outcome"] {
  const answer = answers.findLast(({ context }) => context?.outcome !== "ok") ?? answers.at(-1);
  if (!answer?.context) return undefined;
  const { outcome, reason, text, cached } = answer.context;
  return {
    status: outcome === "ok" ? "ok" : "failed",
    reason: textOf(reason),
    text: textOf(text),
    cached: cached === true,
    after_ms: answer.duration_ms,
  };
}

function textOf(value: unknown): string | undefined {
  return typeof value === "string" ? value.slice(0, 300).toWellFormed() : undefined;
}

function numberOf(value: unknown): number | undefined {
  return typeof value === "number" ? value : undefined;
}

import { formatDuration, painter, printable, type Style } from "../../runtime/internal.ts";
import type { Trace } from "../messages/logs.ts";

type Hop = Trace["hops"][number];

/** How many hops a chat message shows. */
const CHAT_HOPS = 16;

/** A trace as a table with a bar for each hop: `·` is its wait in the mailbox, `█` its handling. */
export function drawWaterfall(trace: Trace, { color = false, columns = 120 } = {}): string {
  const paint = painter(color);
  const rows = [
    ["HOP", "START", "WAIT", "TOOK"],
    ...trace.hops.map((hop) => [
      printable(`${"  ".repeat(Math.min(hop.depth, 8))}${label(hop)}`),
      `+${formatDuration(hop.started_at - trace.started_at)}`,
      hop.message_id ? formatDuration(hop.wait_ms) : "",
      formatDuration(hop.duration_ms),
    ]),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const [heading, ...cells] = rows.map((row) =>
    row.map((cell, at) => at === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[at])).join("  ")
  );
  const width = Math.max(10, Math.min(60, columns - heading.length - 4));
  const place = (at: number): number =>
    Math.min(width - 1, Math.floor((at - trace.started_at) / (trace.duration_ms || 1) * width));

  const table = trace.hops.flatMap((hop, index) => {
    const [queued, began] = [place(hop.started_at - hop.wait_ms), place(hop.started_at)];
    const took = Math.max(1, place(hop.started_at + hop.duration_ms) - began + 1);
    const style: Style = hop.error ? "red" : hop.outcome === "ok" ? "green" : "yellow";
    const bar = " ".repeat(queued) + paint("dim", "·".repeat(began - queued)) +
      paint(style, "█".repeat(took)) + " ".repeat(width - began - took);
    const indent = "  ".repeat(Math.min(hop.depth, 8) + 1);
    const trouble = hop.outcome === "ok" ? [] : [indent + paint(style, `↳ ${verdict(hop)}`)];
    return [`${cells[index]}  │${bar}│`, ...trouble];
  });
  return [
    ...summary(trace, trace.correlation_id).map(printable),
    "",
    ...table.length > 0 ? [paint("dim", heading), ...table] : ["No actor has handled it yet."],
    ...trace.joined.map((id) => printable(`It shared a download. See: galleon trace ${id}`)),
  ].join("\n");
}

/** A trace for a chat, where columns do not line up and a message is short. */
export function tellTrace(trace: Trace): string {
  const lines = trace.hops.map((hop) => {
    const waited = hop.message_id ? `waited ${formatDuration(hop.wait_ms)}, ` : "";
    const trouble = hop.outcome === "ok" ? "" : `, ${verdict(hop)}`;
    const start = formatDuration(hop.started_at - trace.started_at);
    const line = `+${start} ${label(hop)}: ${waited}took ${formatDuration(hop.duration_ms)}`;
    const whole = printable(line + trouble);
    return whole.length > 200 ? `${whole.slice(0, 199).toWellFormed()}…` : whole;
  });
  if (lines.length > CHAT_HOPS) {
    const hidden = lines.length - CHAT_HOPS;
    lines.splice(CHAT_HOPS / 2, hidden, `… and ${hidden} more`);
  }
  return [
    ...summary(trace, trace.correlation_id.slice(0, 8)),
    ...lines,
    ...trace.joined.slice(0, 5).map((id) => `It shared the download of ${id.slice(0, 8)}.`),
  ].map(printable).join("\n");
}

/** Why there is no trace for `id`, given the ids that begin so. */
export function explainMiss(id: string, matches: string[]): string {
  const text = matches.length === 0
    ? `No request in the logs has an id that begins with ${id.slice(0, 64)}.`
    : `Several ids begin with ${id}. Give more of one: ${matches.join(", ")}.`;
  return printable(text);
}

function summary({ user_id, started_at, duration_ms, outcome }: Trace, id: string): string[] {
  const at = new Date(started_at).toISOString().replace("T", " ").slice(0, 19);
  const took = formatDuration(outcome?.after_ms ?? duration_ms);
  const why = outcome?.text ?? outcome?.reason;
  const ending = !outcome
    ? `No answer is recorded. Its records cover ${took}.`
    : outcome.status === "ok"
    ? `Answered in ${took}${outcome.cached ? ", from the cache" : ""}.`
    : `Failed after ${took}${why ? `: ${why}` : "."}`;
  return [`Request ${id}${user_id ? ` from ${user_id}` : ""}, ${at} UTC`, ending];
}

function label({ actor, type, attempt, outcome }: Hop): string {
  const numbered = attempt > 1 || !["ok", "deferred", "returned"].includes(outcome);
  return `${actor} ${type}${numbered ? ` (try ${attempt})` : ""}`;
}

function verdict({ outcome, error }: Hop): string {
  const word = outcome === "retry" ? "failed" : outcome === "dead" ? "dead-lettered" : outcome;
  return error ? `${word}: ${error}` : word;
}

import { h } from "../dom.js";
import { duration } from "../format.js";
import { badge } from "../parts.js";
import { roundUp } from "./chart.js";

const DEEPEST = 6;
const WORDS = { retry: "failed", dead: "dead-lettered" };

/** A message that was put off, or returned at a shutdown, has not failed. */
export function hasFailed({ outcome }) {
  return !["ok", "deferred", "returned"].includes(outcome);
}

/** A row for each hop: its wait in the mailbox, then its handling, on one scale of time. */
export function waterfall({ hops, started_at, duration_ms }) {
  const span = Math.max(1, duration_ms);
  const step = roundUp(span / 5);
  const ticks = Array.from({ length: Math.ceil(0.93 * span / step) }, (_, index) => index * step);
  const bar = (tone, from, ms) =>
    h("i", { class: tone, vars: { from: (from - started_at) / span, part: ms / span } });
  const scale = ticks.map((ms) => h("span", { vars: { from: ms / span } }, ms && duration(ms)));
  return h(
    "table.waterfall",
    { vars: { step: step / span } },
    h(
      "thead",
      null,
      h(
        "tr",
        null,
        ["Hop", "Wait", "Took"].map((name) => h("th", { scope: "col" }, name)),
        h("th.lane", { scope: "col", "aria-label": "Timeline" }, h("div", null, scale)),
      ),
    ),
    h("tbody", null, hops.map((hop) => row(hop, bar, hop.started_at - started_at))),
  );
}

function row(hop, bar, offset) {
  const { actor, type, attempt, outcome, error, wait_ms, duration_ms, started_at } = hop;
  const failed = hasFailed(hop);
  const start = `began at +${duration(offset)}`;
  return h(
    "tr",
    null,
    h(
      "th",
      { scope: "row", vars: { depth: Math.min(hop.depth, DEEPEST) } },
      h(
        "p",
        null,
        h("b.actor", null, actor),
        h("span.type", null, type),
        (failed || attempt > 1) && h("span.attempt", null, `try ${attempt}`),
        outcome !== "ok" && badge(failed ? "bad" : "plain", WORDS[outcome] ?? outcome),
      ),
      error && h("p.cause", null, error),
    ),
    // A try at a download is no message, so it waited in no mailbox.
    h("td.wait", null, hop.message_id && duration(wait_ms)),
    h("td.took", null, duration(duration_ms)),
    h(
      "td.lane",
      null,
      h(
        "div",
        { role: "img", "aria-label": start, title: start },
        wait_ms > 0 && bar("faint", started_at - wait_ms, wait_ms),
        bar(failed ? "bad" : "info", started_at, duration_ms),
      ),
    ),
  );
}

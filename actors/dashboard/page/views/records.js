import { h } from "../dom.js";
import { clockTime, duration } from "../format.js";
import { errorDetail, facts, json, reference } from "../parts.js";

/**
 * Log records, each opening to show the rest. With `start`, times are counted from it. With `fold`,
 * a run of the dashboard's own successful requests takes one line, so that looking hides nothing.
 */
export function recordList(records, { start, fold } = {}) {
  const own = ({ logger, level }) => fold && logger === "http" && level === "info";
  const runs = [];
  for (const record of records) {
    const run = runs.at(-1);
    if (run && own(run[0]) && own(record)) run.push(record);
    else runs.push([record]);
  }
  const items = runs.map((run) => run.length > 1 ? folded(run) : row(run[0], start));
  return h("ol.records", { class: start && "of-one" }, items);
}

function folded(run) {
  const summary = h("summary", null, `${run.length} requests to the dashboard`);
  return h(
    "li.folded",
    { key: run.at(-1).correlation_id },
    h("details", null, summary, recordList(run)),
  );
}

function row(record, start) {
  const { ts, level, service, logger, message, correlation_id, context, error } = record;
  const cause = error && !message.includes(error.message) && error.message;
  const time = start ? `+${duration(Math.max(0, Date.parse(ts) - start))}` : clockTime(ts);
  return h(
    "li",
    { key: `${ts} ${logger} ${message}`, class: level },
    h(
      "details",
      null,
      h(
        "summary",
        null,
        h("time", { datetime: ts }, time),
        h("span.level", null, level),
        h("span.service", null, service),
        h("span.message", null, message, cause && h("span.cause", null, cause)),
      ),
      h(
        "div.detail",
        null,
        facts(
          ts,
          `logger ${logger}`,
          record.user_id && `user ${record.user_id}`,
          record.duration_ms !== undefined && `took ${duration(record.duration_ms)}`,
          correlation_id && `id ${correlation_id}`,
        ),
        context && json(context),
        error && errorDetail(error),
      ),
    ),
    !start && correlation_id && reference(correlation_id),
  );
}

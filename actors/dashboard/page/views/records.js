import { h } from "../dom.js";
import { clockTime, duration } from "../format.js";
import { errorDetail, facts, json, reference } from "../parts.js";

/** Log records, each opening to show the rest. With `start`, times are counted from it. */
export function recordList(records, start) {
  return h("ol.records", { class: start && "of-one" }, records.map((record) => row(record, start)));
}

function row(record, start) {
  const { ts, level, service, logger, message, correlation_id, context, error } = record;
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
        h("span.message", null, message, error && h("span.cause", null, ` ${error.message}`)),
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

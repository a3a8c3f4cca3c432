import { withQuery } from "../address.js";
import { h } from "../dom.js";
import { count, duration } from "../format.js";
import { icon } from "../icons.js";
import { ago, card, empty, facts, heading, reference, shown, user } from "../parts.js";
import { chart } from "./chart.js";
import { jobList } from "./jobs.js";
import { tree } from "./tree.js";

const RANGES = [["5m", "5 min"], ["1h", "Hour"], ["24h", "Day"], ["7d", "Week"]];
const JOBS_SHOWN = 3;
const FAILURES = { logger: "gateway.answer", "field.outcome": "failed", limit: 3 };

export function overview(page) {
  const { load, address } = page;
  const range = address.query.range ?? "1h";
  const health = load("health");
  const stats = load(withQuery("stats", { range }), ["5m", "1h"].includes(range) ? 5000 : 60_000);
  return [
    heading("Overview", verdict(health), rangePicker(range)),
    h("div.charts", null, shown(stats, (data) => charts(page, data))),
    h(
      "div.columns",
      null,
      card("Supervision tree", null, shown(health, ({ actors }) => tree(actors))),
      h("div.stack", null, someJobs(page), failures(page)),
    ),
  ];
}

/** The state of the whole in one sentence. */
function verdict({ data, error }) {
  const say = (tone, ...words) =>
    h("span.verdict", { class: tone }, icon(tone), h("span", null, words));
  if (error) return say("bad", "The state of the actors is unknown.");
  if (!data) return say("plain", "Looking…");
  const down = data.actors.filter(({ up }) => !up).map(({ name }) => name);
  const dead = data.dead_letters > 0 &&
    [
      " ",
      h("a", { href: "#/dead-letters" }, count(data.dead_letters, "dead letter")),
      " to see to.",
    ];
  if (down.length === 0) return say(dead ? "busy" : "good", "Every actor is up.", dead);
  const names = new Intl.ListFormat("en").format(down);
  return say("bad", `${names} ${down.length > 1 ? "are" : "is"} down.`, dead);
}

function rangePicker(current) {
  const links = RANGES.map(([range, label]) =>
    h(
      "a",
      { href: `#/overview?range=${range}`, "aria-current": range === current && "true" },
      label,
    )
  );
  return h("nav.segments", { "aria-label": "Range of the charts" }, links);
}

function charts(page, stats) {
  const answered = ({ ok, failed }) => ok + failed;
  const hitRate = (bucket) => bucket.cached / answered(bucket) || 0;
  const percent = (part) => `${Math.round(100 * part)}%`;
  const silence = ["–", "no answers"];
  return [
    chart(page, {
      title: "Requests",
      stats,
      layers: [
        { name: "failed", tone: "bad", of: answered },
        { name: "succeeded", tone: "info", of: ({ ok }) => ok },
      ],
      scale: (top) => top.toLocaleString(),
      summary: (one) => [answered(one).toLocaleString(), `${one.failed.toLocaleString()} failed`],
    }),
    chart(page, {
      title: "Latency",
      stats,
      layers: [
        { name: "95th", tone: "faint", of: ({ p95_ms }) => p95_ms },
        { name: "median", tone: "info", of: ({ p50_ms }) => p50_ms },
      ],
      scale: duration,
      summary: ({ p50_ms, p95_ms }) =>
        p50_ms === undefined ? silence : [duration(p50_ms), `95% within ${duration(p95_ms)}`],
    }),
    chart(page, {
      title: "Cache hits",
      stats,
      layers: [{ name: "share of answers", tone: "good", of: hitRate }],
      ceiling: 1,
      scale: percent,
      summary: (one) =>
        answered(one) ? [percent(hitRate(one)), `${one.cached} of ${answered(one)}`] : silence,
    }),
  ];
}

function someJobs(page) {
  const found = page.load("jobs", 1000);
  const all = found.data?.jobs.length;
  return card(
    "Jobs",
    all > JOBS_SHOWN && h("a", { href: "#/jobs" }, `All ${all}`),
    shown(found, ({ jobs }) => jobList(page, jobs.slice(0, JOBS_SHOWN))),
  );
}

function failures({ load, state }) {
  state.dayAgo ??= Date.now() - 86_400_000;
  const found = load(withQuery("logs", { ...FAILURES, since: state.dayAgo }), 5000);
  const row = ({ ts, message, context, correlation_id, user_id }) =>
    h(
      "li.item",
      { key: `${ts} ${correlation_id}` },
      h(
        "div.about",
        null,
        h("p", null, context.text ?? context.reason ?? message),
        facts(ago(ts), user_id && user(user_id)),
      ),
      correlation_id && reference(correlation_id),
    );
  const all = withQuery("#/logs", { logger: FAILURES.logger, field: "outcome=failed" });
  return card(
    "Latest failures",
    found.data?.records.length > 0 && h("a", { href: all }, "All"),
    shown(
      found,
      ({ records }) =>
        records.length > 0
          ? h("ul.items", null, records.toReversed().map(row))
          : empty("good", "No failures", "No request has failed in the last day."),
    ),
  );
}

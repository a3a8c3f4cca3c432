import { traceAddress, withQuery } from "../address.js";
import { h } from "../dom.js";
import { clockTime, count, duration } from "../format.js";
import { icon } from "../icons.js";
import { card, empty, facts, heading, reference, shown, user } from "../parts.js";
import { recordList } from "./records.js";
import { hasFailed, waterfall } from "./waterfall.js";

const RECORDS_SHOWN = 200;

/** One request's whole story. */
export function trace(page) {
  const { id } = page.address;
  const found = page.load(`traces/${encodeURIComponent(id)}`);
  const story = found.data?.trace;
  const about = story && facts(
    clockTime(story.started_at),
    story.user_id && user(story.user_id),
    h("code", null, story.correlation_id),
  );
  return [
    heading(["Request ", h("code", null, (story?.correlation_id ?? id).slice(0, 8))], about),
    found.error?.status === 404
      ? h("div.card", null, unknown(id))
      : shown(found, ({ matches }) => story ? told(page, story) : several(matches)),
  ];
}

function told({ load }, story) {
  const id = story.correlation_id;
  const records = load(withQuery("logs", { id, limit: RECORDS_SHOWN }), 3000);
  const legend = [["faint", "waiting"], ["info", "working"], ["bad", "failed"]]
    .map(([tone, name]) => h("span", { class: tone }, name));
  return [
    ending(story),
    story.hops.length > 0 && card("Waterfall", h("p.legend", null, legend), waterfall(story)),
    card(
      "Records",
      h("a", { href: withQuery("#/logs", { id }) }, records.data?.more ? "See all" : "Search"),
      shown(records, (data) => recordList(data.records, { start: story.started_at })),
    ),
  ];
}

/** What came of it, which is what the owner came to learn. */
function ending({ outcome, duration_ms, hops, joined }) {
  const took = duration(outcome?.after_ms ?? duration_ms);
  const failures = hops.filter(hasFailed);
  const lastError = failures.at(-1)?.error;
  const [tone, title, why] = !outcome
    ? [
      lastError ? "busy" : "plain",
      "No answer is recorded",
      lastError && `Last error: ${lastError}`,
    ]
    : outcome.status === "failed"
    ? ["bad", `Failed after ${took}`, outcome.text ?? outcome.reason]
    : [
      "good",
      `Answered in ${took}${outcome.cached ? ", from the cache" : ""}`,
      failures.length > 0 && `${count(failures.length, "try", "tries")} failed on the way.`,
    ];
  return h(
    "div.ending",
    { key: "ending", class: tone, role: "status" },
    icon(tone),
    h(
      "div",
      null,
      h("strong", null, title),
      why && h("p", null, why),
      joined.map((id) => h("p", null, "It shared the download of ", reference(id), ".")),
      hops.some((hop) => hop.outcome === "dead") &&
        h(
          "p",
          null,
          "A message went to the ",
          h("a", { href: "#/dead-letters" }, "dead letters"),
          ".",
        ),
    ),
  );
}

function several(ids) {
  const item = (id) => h("li.item", { key: id }, h("a.ref", { href: traceAddress(id) }, id));
  return card("Several ids begin like that", null, h("ul.items", null, ids.map(item)));
}

function unknown(id) {
  return empty(
    "search",
    "No request has that id",
    "Its records may be on their way, or past retention. You can ",
    h("a", { href: withQuery("#/logs", { text: id }) }, "search the logs for it"),
    ".",
  );
}

import { h } from "../dom.js";
import { clockTime } from "../format.js";

/**
 * Columns over time. `layers` are drawn back to front, each as `{ name, tone, of(bucket) }`.
 * Pointing at a column, or choosing it with the arrow keys, shows its own `summary`.
 */
export function chart({ state, draw }, { title, stats, layers, scale, summary, ceiling }) {
  const { buckets, total } = stats;
  const peak = Math.max(...buckets.flatMap((bucket) => layers.map(({ of }) => of(bucket) ?? 0)));
  const top = ceiling ?? roundUp(peak);
  const last = buckets.length - 1;
  const chosen = state.chosen === undefined ? undefined : buckets[state.chosen];
  const [figure, note] = summary(chosen ?? total);
  const when = (bucket) => clockTime(bucket.at, "minute");
  const choose = (index) => {
    state.chosen = index;
    draw();
  };
  const onkeydown = (event) => {
    const at = state.chosen ?? last;
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: last }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    choose(Math.max(0, Math.min(last, to)));
  };
  const column = (bucket, index) =>
    h(
      "div",
      { class: bucket === chosen && "chosen", onpointerenter: () => choose(index) },
      layers.map(({ tone, of }) =>
        of(bucket) > 0 && h("i", { key: tone, class: tone, vars: { part: of(bucket) / top } })
      ),
    );
  const spoken = chosen ?? buckets[last];
  return h(
    "section.card.chart",
    { "aria-label": title },
    h(
      "header",
      null,
      h("h2", null, title),
      h(
        "p.legend",
        null,
        layers.toReversed().map(({ name, tone }) => h("span", { class: tone }, name)),
      ),
    ),
    h("p.figure", null, h("strong", null, figure), note, chosen && ` at ${when(chosen)}`),
    h(
      "div.plot",
      {
        role: "slider",
        tabindex: 0,
        "aria-label": `${title} over time`,
        "aria-valuemin": 0,
        "aria-valuemax": last,
        "aria-valuenow": state.chosen ?? last,
        "aria-valuetext": `${when(spoken)}: ${summary(spoken).join(" ")}`,
        onkeydown,
        onpointerleave: () => choose(undefined),
        onblur: () => choose(undefined),
      },
      peak > 0 && h("span.ceiling", null, scale(top)),
      buckets.map(column),
    ),
    h("p.axis", null, h("span", null, when(buckets[0])), h("span", null, "now")),
  );
}

/** The least of 1, 2, 5, 10, 20… that is no smaller than `value`. */
export function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return [1, 2, 5, 10].map((step) => step * power).find((round) => round >= value);
}

import { withQuery } from "../address.js";
import { h } from "../dom.js";
import { button, empty, heading, shown } from "../parts.js";
import { recordList } from "./records.js";

const PAGE_SIZE = 100;
const LEVELS = [
  ["", "Any"],
  ["info", "Info and up"],
  ["warn", "Warnings and up"],
  ["error", "Errors and up"],
  ["critical", "Critical"],
];
const SPANS = [["", "Any time"], ["15", "15 minutes"], ["60", "1 hour"], ["1440", "24 hours"]];

export function logs({ address, load, state, draw }) {
  const { before, ...filters } = address.query;
  const { minutes, field = "", ...direct } = filters;
  const [, name, value] = field.match(/^\s*([^=\s]+)\s*=\s*(.*)$/) ?? [];
  state.since ??= minutes && Date.now() - minutes * 60_000;
  const search = { ...direct, ...name && { [`field.${name}`]: value }, since: state.since, before };
  const live = !before && !state.paused;
  const found = load(withQuery("logs", { ...search, limit: PAGE_SIZE }), live ? 3000 : 0);
  const pause = () => {
    state.paused = !state.paused;
    draw();
  };
  return [
    heading(
      "Logs",
      "Every service's records, newest first.",
      !before && button(live ? "Pause" : "Follow", pause, { class: live && "live" }),
    ),
    form(filters, load("health").data?.actors ?? []),
    h("div.card", { key: "results" }, shown(found, (data) => results(data, filters, before))),
  ];
}

function form(filters, actors) {
  const apply = (event) => {
    event.preventDefault();
    if (!event.currentTarget.reportValidity()) return;
    location.hash = withQuery("#/logs", Object.fromEntries(new FormData(event.currentTarget)));
  };
  const control = (label, tag, name, props, ...children) =>
    h("label.field", null, label, h(tag, { name, value: filters[name] ?? "", ...props }, children));
  const text = (label, name, props) =>
    control(label, "input", name, { autocapitalize: "off", spellcheck: "false", ...props });
  const choice = (label, name, options) =>
    control(
      label,
      "select",
      name,
      { onchange: (event) => event.target.form.requestSubmit() },
      options.map(([value, words]) => h("option", { key: value, value }, words)),
    );
  const services = new Set([...actors.map(({ name }) => name), filters.service].filter(Boolean));
  return h(
    "form.filters",
    { role: "search", "aria-label": "Logs", onsubmit: apply },
    text("Text", "text", { type: "search" }),
    choice("Level", "level", LEVELS),
    choice("Service", "service", [["", "Any"], ...[...services].map((name) => [name, name])]),
    choice("Within", "minutes", SPANS),
    text("Ref or id", "id"),
    text("User", "user"),
    text("Logger", "logger"),
    text("Field", "field", { placeholder: "name=value", pattern: ".+=.+", title: "name=value" }),
    h("button.button.primary", null, "Search"),
  );
}

function results({ records, first, more }, filters, before) {
  const link = (label, query) => h("a.button", { href: withQuery("#/logs", query) }, label);
  const filtered = Object.keys(filters).length > 0;
  // A slow search stops short, and must not be taken for one that found nothing.
  if (records.length === 0 && more) {
    const further = link("Search older records", { ...filters, before: first });
    return empty("search", "No match so far", further);
  }
  if (records.length === 0) {
    return filtered || before
      ? empty("search", "No record matches", h("a", { href: "#/logs" }, "Clear the filters"))
      : empty(
        "logs",
        "Nothing is logged yet",
        "Records appear here moments after they are written.",
      );
  }
  return [
    recordList(records.toReversed(), { fold: !filtered }),
    (before || more) && h(
      "footer.actions",
      null,
      before && link("Newest", filters),
      more && link("Older", { ...filters, before: first }),
    ),
  ];
}

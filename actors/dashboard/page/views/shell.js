import { searchAddress } from "../address.js";
import { h } from "../dom.js";
import { icon } from "../icons.js";
import { empty, heading, iconButton } from "../parts.js";
import { switchTheme } from "../theme.js";
import { deadLetters } from "./dead_letters.js";
import { jobs } from "./jobs.js";
import { logs } from "./logs.js";
import { overview } from "./overview.js";
import { trace } from "./trace.js";

/** Those with an icon are in the navigation. */
const VIEWS = new Map([
  ["overview", { title: "Overview", icon: "overview", draw: overview }],
  ["jobs", { title: "Jobs", icon: "jobs", draw: jobs }],
  ["logs", { title: "Logs", icon: "logs", draw: logs }],
  ["dead-letters", { title: "Dead letters", icon: "letter", draw: deadLetters }],
  ["trace", { title: "Request", draw: trace }],
]);

export function titleOf({ view, id }) {
  return `${VIEWS.get(view)?.title ?? "Not found"} ${id.slice(0, 8)} · Galleon`;
}

export function shell(page) {
  const { view, id } = page.address;
  const health = page.load("health");
  return [
    h(
      "button.skip",
      { onclick: () => document.querySelector("main h1").focus() },
      "Skip to content",
    ),
    h(
      "header.top",
      null,
      h(
        "a.brand",
        { href: "#/" },
        h("img", { src: "page/icon.svg", alt: "" }),
        h("b", null, "Galleon"),
      ),
      navigation(view, health.data?.dead_letters),
      finder(),
      iconButton("theme", "Switch between light and dark", switchTheme),
      iconButton("leave", "Sign out", page.api.signOut),
    ),
    h(
      "main",
      { key: `${view}/${id}` },
      health.error?.status === 0 &&
        h(
          "p.offline",
          { role: "alert" },
          "Galleon cannot be reached, so nothing here is live. Still trying.",
        ),
      (VIEWS.get(view)?.draw ?? lost)(page),
    ),
  ];
}

function navigation(current, dead) {
  const links = [...VIEWS].filter(([, view]) => view.icon).map(([name, view]) =>
    h(
      "a",
      { href: `#/${name}`, "aria-current": name === current && "page" },
      icon(view.icon),
      view.title,
      name === "dead-letters" && dead > 0 && h("span.tally", null, dead > 99 ? "99+" : dead),
    )
  );
  return h("nav", { "aria-label": "Views" }, links);
}

function finder() {
  const onsubmit = (event) => {
    event.preventDefault();
    const { value } = event.target.elements.find;
    event.target.reset();
    if (value.trim()) location.hash = searchAddress(value);
  };
  return h(
    "form.finder",
    { role: "search", "aria-label": "Requests", onsubmit },
    icon("search"),
    h("input", {
      id: "find",
      type: "search",
      placeholder: "Paste a ref, or search",
      "aria-label": "Find a request",
      "aria-keyshortcuts": "/",
      autocomplete: "off",
      autocapitalize: "off",
      spellcheck: "false",
    }),
    h("kbd", { "aria-hidden": "true" }, "/"),
  );
}

function lost() {
  return [
    heading("Not found"),
    empty("search", "There is no such page", h("a", { href: "#/" }, "Go to the overview")),
  ];
}

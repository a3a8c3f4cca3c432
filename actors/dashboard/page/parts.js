import { traceAddress, withQuery } from "./address.js";
import { h } from "./dom.js";
import { clockTime, since } from "./format.js";
import { icon } from "./icons.js";

export function heading(title, lead, ...tools) {
  return h(
    "div.heading",
    null,
    h("div", null, h("h1", { tabindex: -1 }, title), lead && h("div.lead", null, lead)),
    tools,
  );
}

export function card(title, tools, ...body) {
  return h(
    "section.card",
    { key: title, "aria-label": title },
    h("header", null, h("h2", null, title), tools),
    body,
  );
}

/** `tone` is `good`, `busy`, `bad` or `plain`. */
export function badge(tone, text) {
  return h("span.badge", { class: tone }, text);
}

export function button(label, onclick, props = {}) {
  return h("button.button", { type: "button", onclick, ...props }, label);
}

export function iconButton(name, label, onclick) {
  const props = { type: "button", "aria-label": label, title: label, onclick };
  return h("button.icon-button", props, icon(name));
}

/** The short reference that the chat shows, as a link to the request's story. */
export function reference(id) {
  return h("a.ref", { href: traceAddress(id), title: id }, id.slice(0, 8));
}

/** A link to what this user has done. Telegram's ids fit; the terminal's are cut. */
export function user(id) {
  const props = { href: withQuery("#/logs", { user: id }), title: id };
  return h("a.quiet", props, `user ${id.length > 16 ? `${id.slice(0, 6)}…` : id}`);
}

export function ago(time) {
  const props = { datetime: new Date(time).toISOString(), title: clockTime(time) };
  return h("time", props, `${since(time)} ago`);
}

/** Short facts in a line. Those that are missing leave no gap. */
export function facts(...items) {
  return h("p.facts", null, items.map((item, key) => item ? h("span", { key }, item) : null));
}

export function empty(name, title, ...explanation) {
  return h("div.empty", null, icon(name), h("strong", null, title), h("p", null, explanation));
}

/** Draws a resource: a placeholder, its fault, or its data, which a later fault marks as old. */
export function shown({ data, error, retry }, draw) {
  if (!data && !error) {
    const lines = [1, 2, 3].map(() => h("i"));
    return h("div.loading", { key: "loading", role: "status", "aria-label": "Loading" }, lines);
  }
  // The bar across the top says once, for all, that the server is away.
  const told = data && error?.status === 0;
  return [
    error && !told && h(
      "div.fault",
      { key: "fault", role: "alert" },
      icon("bad"),
      h(
        "p",
        null,
        h("strong", null, error.message),
        data && " What follows may be out of date.",
        h("span.quiet", null, " (ref ", reference(error.id), ")"),
      ),
      button("Try again", retry),
    ),
    data && draw(data),
  ];
}

export function json(value) {
  return h("pre", { tabindex: 0 }, JSON.stringify(value, null, 2));
}

/** An error with its stack and causes. */
export function errorDetail(error) {
  const chain = [];
  for (let link = error; link; link = link.cause) {
    chain.push(link.stack ?? `${link.type}: ${link.message}`);
  }
  return h("pre.bad", { tabindex: 0 }, chain.join("\nCaused by "));
}

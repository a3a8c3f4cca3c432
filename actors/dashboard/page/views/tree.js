import { withQuery } from "../address.js";
import { h } from "../dom.js";
import { since } from "../format.js";
import { badge, empty } from "../parts.js";

const TONES = { running: "good", down: "bad", stopping: "plain" };
const COLUMNS = ["Name", "State", "Restarts", "Busy", "Mailbox"];

/** Each process with what it supervises, after the actors that run nowhere. */
export function tree(actors) {
  if (actors.length === 0) {
    return empty("plain", "No actor has reported yet", "Each appears within seconds of its start.");
  }
  const missing = actors.filter(({ replicas }) => replicas.length === 0)
    .map(({ name, depth }) => ({ name, depth, kind: "actor", state: "down" }));
  const roots = [
    ...missing.length > 0 ? [{ name: "Not running", kind: "process", children: missing }] : [],
    ...processes(actors),
  ];
  return h(
    "table.tree",
    null,
    h("thead", null, h("tr", null, COLUMNS.map((name) => h("th", { scope: "col" }, name)))),
    roots.map((root) => h("tbody", { key: root.name }, rows(root, []))),
  );
}

/** Heartbeats are by actor. Their paths give back the supervisors above them. */
function processes(actors) {
  const top = { children: [] };
  const below = (parent, name, kind) => {
    const known = parent.children.find((node) => node.name === name && node.kind === kind);
    return known ?? parent.children[parent.children.push({ name, kind, children: [] }) - 1];
  };
  for (const { name, depth, replicas } of actors) {
    for (const replica of replicas) {
      const process = below(top, `${replica.host}, process ${replica.pid}`, "process");
      const above = replica.path.split("/").slice(0, -1);
      const parent = above.reduce((node, step) => below(node, step, "supervisor"), process);
      parent.children.push({ ...replica, name, depth, kind: "actor" });
    }
  }
  return top.children.sort((a, b) => a.name.localeCompare(b.name));
}

/** `lines` says, for each level down to this node, whether a sibling follows there. */
function rows(node, lines) {
  const { children = [] } = node;
  return [
    node.kind === "process"
      ? h("tr.process", null, h("th", { colspan: COLUMNS.length, scope: "rowgroup" }, node.name))
      : row(node, lines.slice(1)),
    children.map((child, index) => rows(child, [...lines, index < children.length - 1])),
  ];
}

function row({ name, kind, state, restarts, busy, depth, started_at }, lines) {
  const figure = (value, tone) =>
    h("td", { class: value > 0 ? tone : "quiet" }, value === null ? "?" : value?.toLocaleString());
  const logs = withQuery("#/logs", { service: name });
  return h(
    "tr",
    { key: name, class: kind },
    h(
      "th",
      { scope: "row" },
      h(
        "div",
        null,
        lines.map((more) => h("i", { class: more && "more" })),
        kind === "actor" ? h("a", { href: logs }, name) : h("span", { title: name }, name),
        kind !== "actor" && h("small", null, kind),
        started_at && state === "running" && h("small", null, `up ${since(started_at)}`),
      ),
    ),
    h("td", null, state && badge(TONES[state] ?? "busy", state)),
    figure(restarts, "busy"),
    figure(busy),
    figure(depth, "busy"),
  );
}

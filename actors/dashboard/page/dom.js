// Views describe elements with `h`, and `render` brings the document in line with them. It keeps
// the elements that it can, so a refresh leaves focus, selection and open details alone.
// Strings only ever become text nodes or attribute values: nothing here parses HTML.
import { visible } from "./format.js";

const SVG = "http://www.w3.org/2000/svg";
const described = new WeakMap();

/**
 * Describes an element. `tag` may name classes, as in `div.card.wide`. In `props`, `key` keeps an
 * element with its item when a list moves, `vars` sets CSS variables, and `on…` are listeners.
 */
export function h(tag, props, ...children) {
  const [name, ...classes] = tag.split(".");
  const className = [...classes, props?.class].filter(Boolean).join(" ") || undefined;
  return { tag, name, props: { ...props, class: className }, children };
}

/** Makes `parent` hold exactly these children. Lists are flattened; booleans and nulls vanish. */
export function render(parent, children) {
  const wanted = [children].flat(Infinity)
    .filter((child) => child != null && typeof child !== "boolean" && child !== "");
  const spare = Map.groupBy(parent.childNodes, (node) => identity(described.get(node)));
  const nodes = wanted.map((child) => spare.get(identity(child))?.shift() ?? create(child, parent));
  for (const unused of [...spare.values()].flat()) unused.remove();
  let next = parent.firstChild;
  nodes.forEach((node, index) => {
    update(node, wanted[index]);
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  });
}

function identity(child) {
  return child?.name ? `${child.tag} ${child.props.key ?? ""}` : "#text";
}

function create({ name }, parent) {
  if (!name) return document.createTextNode("");
  return name === "svg" || parent.namespaceURI === SVG
    ? document.createElementNS(SVG, name)
    : document.createElement(name);
}

function update(node, child) {
  if (!child.name) {
    const text = visible(String(child));
    if (node.data !== text) node.data = text;
    return;
  }
  const before = described.get(node)?.props ?? {};
  described.set(node, child);
  render(node, child.children);
  for (const name of Object.keys({ ...before, ...child.props })) {
    // Only what the view changed is written, so what the user has typed stays.
    if (child.props[name] !== before[name]) setProp(node, name, child.props[name]);
  }
}

function setProp(element, name, value) {
  if (name === "key") return;
  if (name.startsWith("on")) element[name] = value ?? null;
  else if (name === "value" && element.matches("input, select")) element.value = value ?? "";
  else if (name === "vars") {
    element.style.cssText = "";
    for (const [key, each] of Object.entries(value ?? {})) {
      element.style.setProperty(`--${key}`, each);
    }
  } else if (value == null || value === false) element.removeAttribute(name);
  else element.setAttribute(name, value === true ? "" : value);
}

import { h } from "./dom.js";

const RING = "M10 2.5a7.5 7.5 0 1 0 0 15a7.5 7.5 0 0 0 0-15";
const PATHS = {
  overview: "M4 16v-5M8 16V4M12 16V8M16 16v-3",
  jobs: "M10 3v9M6 8.5l4 4 4-4M4 16.5h12",
  logs: "M4 5h12M4 10h12M4 15h7",
  letter: "M3 5h14v10H3zM3 5.5l7 5.5 7-5.5",
  search: "M9 3.5a5.5 5.5 0 1 0 0 11a5.5 5.5 0 0 0 0-11M13 13l4 4",
  theme: `${RING}v15M10 6.5h3M10 10h4.5M10 13.5h3`,
  leave: "M8 3.5H4v13h4M8.5 10H17M14 6.5l3.5 3.5-3.5 3.5",
  close: "M5.5 5.5l9 9M14.5 5.5l-9 9",
  good: `${RING}M6.7 10.2l2.3 2.3 4.3-4.7`,
  bad: `${RING}M10 6.2v4.4M10 13.6v.1`,
  busy: `${RING}M10 6v4.2l2.7 1.6`,
  plain: `${RING}M10 9.4v4.4M10 6.3v.1`,
};

/** A decoration: the meaning is always in the text beside it. */
export function icon(name) {
  const props = { viewBox: "0 0 20 20", "aria-hidden": "true" };
  return h("svg.icon", props, h("path", { d: PATHS[name] }));
}

// The page's state lives in its address, so every view can be bookmarked and sent to someone.

/** Reads `#/trace/7f3a9c1e?x=1` as `{ view: "trace", id: "7f3a9c1e", query: { x: "1" } }`. */
export function parseAddress(hash) {
  const [, view, id, query] = hash.match(/^#?\/?([^/?]*)\/?([^?]*)\??(.*)$/s);
  return {
    view: view || "overview",
    id: new URLSearchParams(`id=${id}`).get("id"),
    query: Object.fromEntries(new URLSearchParams(query)),
  };
}

/** A path with those parameters that have a value. */
export function withQuery(path, query) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

export function traceAddress(id) {
  return `#/trace/${encodeURIComponent(id)}`;
}

/** Where a search leads. A whole pasted complaint will do, if its reference is in it. */
export function searchAddress(typed) {
  const text = typed.trim();
  const hex = text.match(/\bref\b\W*([0-9a-f]{4,32})\b/i)?.[1] ??
    text.match(/^\W*([0-9a-f]{6,32})\W*$/i)?.[1];
  // Ids that other programs chose, such as UUIDs.
  const other = text.match(/^(?=.*\d)(?=.*-)[\w-]{8,128}$/)?.[0];
  const id = hex?.toLowerCase() ?? other;
  return id ? traceAddress(id) : withQuery("#/logs", { text });
}

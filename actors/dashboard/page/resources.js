const LONGEST_PAUSE_MS = 10_000;

/**
 * Keeps fresh whatever the views are showing. A view calls `load(path)` as it draws, and gets
 * `{ data, error }` so far. A path that a drawing did not ask for is forgotten, and a hidden tab
 * asks for nothing.
 */
export function resources(api, redraw) {
  const entries = new Map();

  async function refresh(entry, poll) {
    clearTimeout(entry.timer);
    const turn = ++entry.turn;
    const result = await api.call(entry.path, { poll }).then(
      (data) => ({ data }),
      (error) => ({ error }),
    );
    if (turn !== entry.turn || entries.get(entry.path) !== entry) return;
    const { data, error } = result;
    // A fault that goes on keeps the id under which it was reported.
    if (!error || error.message !== entry.error?.message) {
      entry.error = error;
      if (error?.status >= 500) api.report("warn", error, error.id);
    }
    entry.data = data ?? entry.data;
    entry.failures = error?.status >= 500 || error?.status === 0 ? entry.failures + 1 : 0;
    schedule(entry);
    redraw();
  }

  function schedule(entry) {
    clearTimeout(entry.timer);
    if (!entry.everyMs) return;
    const pause = Math.min(entry.everyMs * (1 + entry.failures), LONGEST_PAUSE_MS);
    entry.timer = setTimeout(() => document.hidden || refresh(entry, true), pause);
  }

  document.addEventListener("visibilitychange", () => {
    if (document.hidden) return;
    for (const entry of entries.values()) if (entry.everyMs) refresh(entry, true);
  });

  return {
    /** With `everyMs` 0 it is loaded once. */
    load(path, everyMs = 2000) {
      let entry = entries.get(path);
      if (!entry) {
        entry = { path, everyMs, turn: 0, failures: 0, retry: () => refresh(entry, false) };
        entries.set(path, entry);
        refresh(entry, false);
      } else if (entry.everyMs !== everyMs && !entry.wanted) {
        entry.everyMs = everyMs;
        schedule(entry);
      }
      entry.wanted = true;
      return entry;
    },
    /** To be called after each drawing. */
    sweep() {
      for (const entry of entries.values()) {
        if (!entry.wanted) {
          clearTimeout(entry.timer);
          entries.delete(entry.path);
        }
        entry.wanted = false;
      }
    },
    refreshAll() {
      for (const entry of entries.values()) refresh(entry, true);
    },
  };
}

import assert from "node:assert/strict";
import { chooseEntries } from "../../../actors/download/playlist.ts";

const list = (length: number) => Array.from({ length }, (_, index) => ({ url: `${index + 1}` }));

Deno.test("a range takes what the playlist has, and says what it left out", () => {
  const cases = [
    [{ entries: list(5), count: 5 }, { first: 2, last: 3 }, ["2", "3"], undefined],
    [{ entries: list(2) }, "all", ["1", "2"], undefined],
    [
      { entries: list(2) },
      { first: 2, last: 4 },
      ["2"],
      "That playlist has 2 items, so here are 2..2.",
    ],
    [
      { entries: list(4), count: 90 },
      "all",
      ["1", "2", "3"],
      "That playlist has 90 items and I take 3 at a time, so here are 1..3.",
    ],
  ] as const;
  for (const [playlist, entries, urls, note] of cases) {
    const chosen = chooseEntries(playlist, { kind: "audio", entries }, 3);
    assert.deepEqual(chosen, { entries: urls.map((url) => ({ url })), ...note && { note } });
  }
});

Deno.test("a playlist that gives no items says why", () => {
  const cases = [
    [{ entries: list(0) }, "all", /is empty/],
    [{ entries: list(4) }, undefined, /at least 4 items.*"\.adl <link> 1\.\.3"/],
    [{ entries: list(3) }, undefined, /of 3 items, so say which you want/],
    [{ entries: list(1) }, { first: 2, last: 3 }, /has 1 item, so there is no item 2/],
    [{ entries: list(4), count: 9000 }, { first: 6000, last: 6001 }, /only the first 4/],
  ] as const;
  for (const [playlist, entries, text] of cases) {
    const chosen = chooseEntries(playlist, { kind: "audio", entries }, 3);
    assert.match("text" in chosen ? chosen.text : "", text);
  }
});

import assert from "node:assert/strict";
import * as fc from "fast-check";
import { accessBook } from "../../../../actors/gateway/access/book.ts";
import { readDuration } from "../../../../actors/gateway/access/duration.ts";
import { apply, decide, type Entry, inForce } from "../../../../actors/gateway/access/rules.ts";
import type { Change } from "../../../../actors/messages/access.ts";
import { sqliteStore } from "../../../../runtime/mod.ts";

const change = (action: Change["action"], date: number, more: Partial<Change> = {}): Change => (
  { action, scope: "user", id: "ann", stamp: { date, message: 1 }, ...more }
);
const entryOf = (...changes: Change[]) => changes.reduce<Entry | undefined>(apply, undefined);

// h: hammered user, s: smitten chat, b: blessed user, g: graced chat.
const PRECEDENCE = {
  hammered: ["h", "hs", "hb", "hg", "hsb", "hsg", "hbg", "hsbg"],
  smitten: ["s", "sb", "sg", "sbg"],
  blessed: ["b", "bg"],
  graced: ["g"],
  stranger: [""],
};

Deno.test("the first that applies wins: owner, hammer, smite, blessing, grace, no", async () => {
  const clock = { now: () => 10, after: () => () => {} };
  for (const [rule, rows] of Object.entries(PRECEDENCE)) {
    for (const row of rows) {
      await using store = sqliteStore(":memory:");
      const book = accessBook(store, { account: "me", owners: ["admin"], clock });
      for (const id of ["ann", "me", "admin"]) {
        if (row.includes("b")) await book.record(change("grant", 1, { id }), "me");
        if (row.includes("h")) await book.record(change("ban", 2, { id }), "me");
      }
      const here = { scope: "chat", id: "group:1" } as const;
      if (row.includes("g")) await book.record(change("grant", 1, here), "me");
      if (row.includes("s")) await book.record(change("ban", 2, here), "me");

      const found = await book.standing("ann", "group:1");
      assert.deepEqual([found.rule, found.allowed], [rule, /blessed|graced/.test(rule)], row);
      for (const owner of ["me", "admin"]) {
        assert.deepEqual(await book.standing(owner, "group:1"), { rule: "owner", allowed: true });
      }
      const other = accessBook(store, { account: "another", owners: [], clock });
      assert.equal((await other.standing("ann", "group:1")).rule, "stranger");
    }
  }
});

Deno.test("a grant lifts a ban for good, and a ban covers a grant only while it lasts", () => {
  const ruleAt = (now: number, ...changes: Change[]) =>
    decide({ user: entryOf(...changes) }, now).rule;
  const covered = [change("grant", 1), change("ban", 2, { until: 50 })];
  assert.deepEqual([ruleAt(49, ...covered), ruleAt(50, ...covered)], ["hammered", "blessed"]);
  const lifted = [change("ban", 1), change("grant", 2, { until: 50 })];
  assert.deepEqual([ruleAt(49, ...lifted), ruleAt(50, ...lifted)], ["blessed", "stranger"]);
  assert.equal(ruleAt(9, change("grant", 1), change("ban", 2), change("revoke", 3)), "stranger");
  assert.equal(
    ruleAt(9, change("ban", 1), change("grant", 1)),
    "hammered",
    "a tie goes to the ban",
  );
  const later = change("grant", 1, { stamp: { date: 1, message: 2 } });
  assert.equal(ruleAt(9, later, change("ban", 1)), "blessed", "within a second, the id decides");
});

Deno.test("commands give the same result in any order, however often each arrives", () => {
  const steps = fc.array(
    fc.tuple(
      fc.constantFrom("grant", "ban", "revoke"),
      fc.option(fc.nat(20), { nil: undefined }),
    ),
    { minLength: 1, maxLength: 7 },
  );
  const shuffled = steps
    .map((list) => list.map(([action, until], date) => change(action, date, { until })))
    .chain((all) =>
      fc.tuple(
        fc.constant(all),
        fc.shuffledSubarray([...all, ...all], { minLength: 2 * all.length }),
      )
    );
  fc.assert(
    fc.property(shuffled, ([inOrder, late]) => {
      assert.deepEqual(inForce(entryOf(...late), 10), inForce(entryOf(...inOrder), 10));
    }),
    { seed: 5, numRuns: 300 },
  );
});

Deno.test("a duration is read as people type it, or not at all", () => {
  const minutes = {
    "90m": 90,
    "1h30m": 90,
    "1h 30m": 90,
    "1 hour and 30 minutes": 90,
    "1 hour, 30 mins.": 90,
    "1.5h": 90,
    "1,5 h": 90,
    "for an hour": 60,
    "2 weeks": 20_160,
    "2\u00a0Weeks": 20_160,
    "30D": 43_200,
    "３０ｄ": 43_200,
    "1 month": 43_200,
    "Forever": Infinity,
  };
  for (const [text, value] of Object.entries(minutes)) {
    assert.equal(readDuration(text), value * 60_000, text);
  }
  const unread = [
    "",
    "30",
    "1h30",
    "0m",
    "-1h",
    "1,000s",
    "2 fortnights",
    "1h spam",
    "999y",
    "1e3s",
  ];
  for (const text of unread) assert.equal(readDuration(text), undefined, text);
});

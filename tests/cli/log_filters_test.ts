import assert from "node:assert/strict";
import { limitOf, toQuery } from "../../cli/log_filters.ts";

const NOW = Date.UTC(2026, 1, 1);

Deno.test("a time is a length ago, or a date that is local unless it has a zone", () => {
  for (
    const [since, expected] of [
      ["15m", NOW - 900_000],
      ["2d", NOW - 172_800_000],
      ["2026-01-31", new Date(2026, 0, 31).getTime()],
      ["2026-01-31 14:30", new Date(2026, 0, 31, 14, 30).getTime()],
      ["2026-01-31T14:30:07.412Z", Date.UTC(2026, 0, 31, 14, 30, 7, 412)],
      ["2026-01-31T14:30+02:00", Date.UTC(2026, 0, 31, 12, 30)],
    ]
  ) assert.equal(toQuery({ since }, NOW).since, expected, since);
});

Deno.test("levels and fields are read as people type them", () => {
  const { level, fields } = toQuery({ level: "WARNING", field: ["context.url=a=b", "n="] }, NOW);
  assert.deepEqual([level, fields], ["warn", { url: "a=b", n: "" }]);
});

Deno.test("a wrong filter is named, and never read as another or as none", () => {
  for (
    const [filters, message] of [
      [{ id: " " }, /^--id is " "/],
      [{ level: "loud" }, /^--level is "loud".*debug, info/],
      [{ field: ["outcome"] }, /^--field is "outcome".*NAME=VALUE/],
      [{ since: "1h", until: "2h" }, /^--since is later than --until/],
      ...["", "yesterday", "2026-02-30", "2026-01-31 25:00", "31/01/2026", "14:30", "2026-1-5"].map(
        (until) => [{ until }, /^--until is .* not a time/],
      ),
    ]
  ) assert.throws(() => toQuery(filters, NOW), { message }, JSON.stringify(filters));
  for (const typed of ["0", "-1", "1.5", "many"]) assert.throws(() => limitOf(typed), /--limit/);
});

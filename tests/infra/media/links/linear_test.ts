import assert from "node:assert/strict";
import process from "node:process";
import * as fc from "fast-check";
import { normalise, parseRequest } from "../../../../infra/media/links/mod.ts";
import { piece } from "./arbitraries.ts";

/** This thread's own time, which other work on the machine does not add to. */
function cost(work) {
  const before = process.threadCpuUsage();
  work();
  const { user, system } = process.threadCpuUsage(before);
  return (user + system) / 1000;
}

/**
 * Eight times the text costs linear work the same as eight texts, and quadratic work eight times
 * that. The floor hides the clock's steps, and the tries hide a garbage collection.
 */
function isLinear(work, textOf) {
  const [short, long] = [textOf(4096), textOf(8 * 4096)];
  return [1, 2, 3].some(() => {
    const spent = cost(() => work(long));
    return spent < 30 || spent < 4 * cost(() => Array.from({ length: 8 }, () => work(short)));
  });
}

const repeated = (start, unit, end) => (length) => start.padEnd(length, unit) + end;

Deno.test("the measure catches a pattern that backtracks", () => {
  assert.equal(isLinear((text) => /a+$/.test(text), repeated("", "a", "!")), false);
});

Deno.test("the parser and the normaliser stay linear on 4,096 characters and beyond", () => {
  const starts = fc.constantFrom(
    ...["", "a.org/ ", "https://a.org/", "https://a.org/?", "https://a.org/?utm_", "https://"],
    ...["youtu.be/", "x.com/", "tiktok.com/@", "instagram.com/", "reddit.com/r/", "vimeo.com/"],
    "soundcloud.com/",
  );
  const units = fc.array(piece, { minLength: 1, maxLength: 3 }).map((parts) => parts.join(""));
  const both = (text) => {
    parseRequest({ kind: "video", text }, { maxLinks: 10, maxEntries: 50 });
    normalise(text);
  };
  fc.assert(
    fc.property(starts, units, piece, (...parts) => isLinear(both, repeated(...parts))),
    { seed: 6, numRuns: 300, endOnFailure: true },
  );
});

import assert from "node:assert/strict";
import { join } from "node:path";
import { assertSaved, openLab } from "./lab.ts";
import { alternate, figure, percentile, side } from "./measure.ts";
import { note, tally } from "./sides/workload.ts";

Deno.test("sides take turns to go first, and a warm-up is not counted", async () => {
  let turn = 0;
  const run = () => Promise.resolve(++turn);
  assert.deepEqual(await alternate({ a: run, b: run }, { rounds: 3 }), [
    { name: "a", median: 5, samples: [4, 5, 8] },
    { name: "b", median: 6, samples: [3, 6, 7] },
  ]);
});

Deno.test("a goal is judged by the ratio of medians, or with one side by its own", () => {
  const row = { work: "", unit: "", galleon: side("a", [100, 1, 9, 11]) };
  const beside = side("b", [20]);
  const verdicts = [
    figure({ ...row, beside, goal: { atMost: 0.5 } }),
    figure({ ...row, beside, goal: { atMost: 0.49 } }),
    figure({ ...row, beside, goal: { atLeast: 0.51 } }),
    figure({ ...row, goal: { atLeast: 10 } }),
    figure({ ...row, beside }),
  ];
  assert.deepEqual(verdicts.map(({ met }) => met), [true, false, false, true, undefined]);
});

Deno.test("a percentile is a value that was seen", () => {
  const values = Array.from({ length: 200 }, (_, index) => 200 - index);
  assert.deepEqual([percentile(values, 99), percentile([3, 70, 9], 99)], [198, 70]);
});

Deno.test("a round fails on a message that is repeated or has lost its id", async () => {
  for (const [number, id] of [[0, "id"], [1, "another"], [2, "id"]] as const) {
    const { take, complete } = tally(2, "id");
    take(note(0), "id");
    take(note(number), id);
    await assert.rejects(complete, /a repeat or a stray/);
  }
});

Deno.test("a round fails on a file that is missing or has other bytes", async () => {
  await using lab = openLab();
  const saved = join(lab.folder, "clip1 [clip1].mp4");
  await Deno.writeTextFile(saved, "right");
  const clip = await lab.serve(saved);
  await assertSaved(lab.folder, [clip]);
  await Deno.writeTextFile(saved, "wrong");
  await assert.rejects(assertSaved(lab.folder, [clip]), /the bytes of/);
  await Deno.remove(saved);
  await assert.rejects(assertSaved(lab.folder, [clip]), /the files in/);
});

import assert from "node:assert/strict";
import { PassThrough } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { plainDevice } from "../../../../infra/chat/terminal/plain.ts";
import { promptDevice } from "../../../../infra/chat/terminal/prompt.ts";

/** What a terminal would show, for the few sequences that move and erase. No line may wrap. */
function render(written: string) {
  const rows = [""];
  let [row, column] = [0, 0];
  // deno-lint-ignore no-control-regex
  for (const [text, count, code] of written.matchAll(/\x1b\[(\d*)([A-Z])|[^]/g)) {
    if (code === "A") row -= Number(count);
    else if (code === "G") column = Number(count) - 1;
    else if (code === "J") rows.splice(row, Infinity, rows[row].slice(0, column));
    else if (code === "K") rows[row] = rows[row].slice(0, column);
    else if (code) assert.fail(`An unknown sequence, ${code}`);
    else if (text === "\r") column = 0;
    else if (text === "\n") {
      rows[++row] ??= "";
      column = 0;
    } else rows[row] = rows[row].slice(0, column) + text + rows[row].slice(++column);
  }
  return rows;
}

function rig() {
  const seen = { written: "", interrupts: 0 };
  const input = new PassThrough();
  const output = { write: (text: string) => seen.written += text, columns: () => 40 };
  const after = plainDevice({ input, typed: true, output, errors: output });
  const device = promptDevice({ input, output, after, interrupt: () => seen.interrupts++ });
  async function type(keys: string) {
    await setImmediate();
    input.write(keys);
    await setImmediate();
  }
  return { device, seen, type, shown: () => render(seen.written) };
}

Deno.test("what is half typed stays below the bar and the replies, and Up recalls a line", async () => {
  const { device, type, shown } = rig();
  const first = device.lines.next();
  await type(".vdl ha");
  device.bar("10%");
  device.print("A reply\n");
  device.bar("20%");
  device.aside("A log\n");
  assert.deepEqual(shown(), ["A reply", "A log", "20%", "> .vdl ha"]);

  await type("lf\r");
  assert.equal((await first).value, ".vdl half");
  await type("\x1b[A");
  assert.deepEqual(shown().slice(2), ["> .vdl half", "20%", "> .vdl half"]);

  await type("\x15\x04");
  assert.equal((await device.lines.next()).done, true);
  device.print("The last\n");
  assert.deepEqual(shown().slice(2), ["> .vdl half", "The last", "20%"]);
});

Deno.test("Ctrl-C interrupts, and is not the end of input", async () => {
  const { device, seen, type, shown } = rig();
  const next = device.lines.next();
  await type("abc\x03");
  assert.deepEqual([seen.interrupts, shown()], [1, [""]]);
  assert.equal(await Promise.race([next, setImmediate("waiting")]), "waiting");
});

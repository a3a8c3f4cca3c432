import assert from "node:assert/strict";
import { paceMeter } from "../../../../infra/media/ytdlp/pace.ts";

/** The second at which a site is stopped, given its pieces as `[count, bytes, seconds apart]`. */
function stoppedAt(...spells: number[][]) {
  const keepsPace = paceMeter(30_000);
  let now = 0;
  for (const [count, bytes, gap] of spells) {
    for (let sent = 0; sent < count; sent++, now += gap) {
      if (!keepsPace(bytes, now * 1000)) return now;
    }
  }
}

Deno.test("a drip is stopped within four minutes, however it began and however it is spaced", () => {
  assert.equal(stoppedAt([999, 4000, 1]), 120);
  assert.equal(stoppedAt([999, 1, 29]), 145);
  assert.equal(stoppedAt([1, 1e9, 1], [999, 1, 1]), 240);
});

Deno.test("a slow line keeps pace, and so does a site around a long merge", () => {
  assert.equal(stoppedAt([9999, 5000, 1]), undefined);
  assert.equal(stoppedAt([1, 500, 3600], [999, 50_000, 1]), undefined);
});

import assert from "node:assert/strict";
import { findProgram } from "../support/programs.ts";
import { hasRabbit, hasRedis, hasS3 } from "../support/servers.ts";
import { runCampaign } from "./campaign.ts";
import { faultKinds, makePlan, type Mode } from "./plan.ts";

const hasPs = findProgram("ps") !== undefined;

/** One fault of each kind. Which of them find something to hit is up to the machine's timing. */
async function shortCampaign(mode: Mode) {
  const faults = faultKinds(mode).length;
  const plan = makePlan({ mode, seed: 1, requests: 40, faults });
  // A file is split at the lowest priority, which takes minutes beside other tests.
  for (const link of plan.requests.flatMap(({ links }) => links)) {
    if (link.kind === "oversized") link.kind = "large";
  }
  // Patience costs nothing in a run that passes, and a busy machine needs it.
  const { violations, tally, landed, records } = await runCampaign(plan, { patienceMs: 300_000 });
  assert.deepEqual(violations, [], `${violations.join("\n")}\nSee ${records}`);
  assert.ok(tally.files >= 20 && tally.errors > 0, JSON.stringify(tally));
  assert.ok(landed.length >= faults / 3, JSON.stringify(landed));
}

Deno.test("a fleet under faults answers each item once, and leaves nothing behind", {
  ignore: !(hasPs && hasRabbit && hasRedis && hasS3),
}, () => shortCampaign("fleet"));

Deno.test("one process under faults answers each item once, and leaves nothing behind", {
  ignore: !hasPs,
}, () => shortCampaign("embedded"));

import assert from "node:assert/strict";
import { mock } from "node:test";
import type { DownloadOptions } from "../../../actors/download/mod.ts";
import { dailyUpdate } from "../../../actors/download/update.ts";
import { OwnerAlert } from "../../../actors/messages/chat.ts";
import { quartermaster } from "../../../actors/quartermaster/mod.ts";
import { supervisor } from "../../../runtime/mod.ts";
import { testSystem } from "../../../runtime/testing.ts";
import { tempFolder } from "../../support/programs.ts";

const HOUR = 3_600_000;

Deno.test("a machine's workers update once a day between them, and report a failure", async () => {
  const update = mock.fn(() => Promise.reject(new Error("It does not start.")));
  await using kit = await testSystem(({ store }) => {
    const engine = { store, tools: { update }, workDir: "data" };
    return ["a", "b"].map((name) => supervisor(name, [dailyUpdate(engine)]));
  }, { hear: [OwnerAlert] });

  for (let hour = 0; hour < 20; hour++) await kit.advance(HOUR);
  assert.equal(update.mock.callCount(), 1);
  assert.equal((await kit.next(OwnerAlert)).payload.topic, "update");
  for (let hour = 0; hour < 10; hour++) await kit.advance(HOUR);
  assert.equal(update.mock.callCount(), 2);
});

Deno.test("a worker updates by itself unless that is turned off", async () => {
  for (const autoUpdate of [true, false]) {
    await using folder = tempFolder();
    const tools = { update: mock.fn(() => Promise.resolve({ outcome: "current", version: "1" })) };
    const limits = { checkMs: 3000, leaseMs: 20_000 };
    const parts = { tools, autoUpdate, workDir: folder.path, limits };
    await using kit = await testSystem(({ store }) => [
      quartermaster({ ...parts, store } as unknown as DownloadOptions),
    ]);
    await kit.advance(120_000);
    assert.equal(tools.update.mock.callCount(), autoUpdate ? 1 : 0);
  }
});

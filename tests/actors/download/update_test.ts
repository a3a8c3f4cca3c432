import assert from "node:assert/strict";
import { mock } from "node:test";

import type { DownloadOptions } from "../../../actors/download/mod.ts";
import { dailyUpdate } from "../../../actors/download/update.ts";
import { OwnerAlert } from "../../../actors/messages/chat.ts";
import { quartermaster } from "../../../actors/quartermaster/mod.ts";
import type { Tools } from "../../../infra/media/tools.ts";
import { supervisor } from "../../../runtime/mod.ts";
import { testSystem } from "../../../runtime/testing.ts";
import { clip } from "../../support/clips.ts";
import { tempFolder } from "../../support/programs.ts";
import { botTest } from "./rig.ts";

const HOUR = 3_600_000;
const update = mock.fn<Tools["update"]>(() => Promise.reject(new Error("It does not start.")));

botTest(".update says what became of it, to the owner only", { tools: { update } }, async (bot) => {
  assert.match(await bot.text(".update", { user: "ann" }), /Only the owner/);
  assert.equal(update.mock.callCount(), 0);
  assert.match(await bot.text(".update"), /the copy that worked stays in use/);

  const finish = Promise.withResolvers<Awaited<ReturnType<Tools["update"]>>>();
  update.mock.mockImplementationOnce(() => finish.promise);
  const slow = await bot.say(".update");
  await bot.file(`.vdl ${bot.site.file("/v.mp4", await clip())}`);
  assert.match(await bot.text(".queue"), /no downloads/, "An update holds nothing up");
  finish.resolve({ outcome: "updated", version: "2030.01.02" });
  assert.equal(await slow.text(), "yt-dlp is now at version 2030.01.02.");
});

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

import assert from "node:assert/strict";
import { dailyUpdate } from "../../../../actors/download/update.ts";
import { OwnerAlert } from "../../../../actors/messages/chat.ts";
import { testSystem } from "../../../../runtime/testing.ts";
import { eventually } from "../../../support/wait.ts";
import { machine, released, ytdlpScript } from "./rig.ts";

Deno.test("the daily update keeps the old copy past a broken release, and takes the next", async () => {
  await using host = machine();
  host.release.program = await ytdlpScript(released(3));
  const tools = host.tools();
  await tools.ytdlp();
  await using kit = await testSystem(
    ({ store }) => [dailyUpdate({ tools, store, workDir: "work" })],
    { hear: [OwnerAlert] },
  );

  host.release.program = await ytdlpScript(released(2), { broken: true });
  await kit.advance(3_600_000);
  await kit.next(OwnerAlert);
  assert.equal((await tools.ytdlp()).version, released(3));

  host.release.program = await ytdlpScript(released(1));
  await eventually(async () => {
    await kit.advance(86_400_000);
    return (await tools.ytdlp()).version === released(1);
  });
});

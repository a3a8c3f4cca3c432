import assert from "node:assert/strict";
import { mock } from "node:test";
import { pauseHost } from "../../../actors/download/hosts.ts";
import type { DownloadOptions } from "../../../actors/download/mod.ts";
import { ListJobs, QuarterMasterDownload } from "../../../actors/messages/downloads.ts";
import { quartermaster } from "../../../actors/quartermaster/mod.ts";
import { folderObjects } from "../../../infra/objects/folder.ts";
import { newId } from "../../../runtime/internal.ts";
import { withContext } from "../../../runtime/mod.ts";
import { testSystem } from "../../../runtime/testing.ts";
import { tempFolder } from "../../support/programs.ts";
import { LIMITS } from "./rig.ts";

Deno.test("a burst of orders does not read the whole queue once for each", async () => {
  await using folder = tempFolder();
  await using objects = folderObjects(folder.path);
  const parts = { objects, workDir: `${folder.path}/work`, limits: LIMITS };
  await using kit = await testSystem(({ store }) => [
    quartermaster({ ...parts, store } as unknown as DownloadOptions),
  ]);
  // The jobs only queue up, so nothing is fetched.
  await pauseHost(kit.store, "127.0.0.1:1", kit.clock.now(), 3_600_000);
  const list = mock.method(kit.store, "list");

  for (let n = 0; n < 60; n++) {
    const request = {
      address: { backend: "telegram" as const, account: "owner", chat: "group:1", message: "1" },
      sender: { id: "ann", is_owner: false },
      requested_at: 0,
      item: [],
    };
    const wanted = { kind: "video" as const, url: `http://127.0.0.1:1/${n}.mp4` };
    await withContext(
      { correlationId: newId() },
      () => kit.publish(QuarterMasterDownload, { request, wanted }),
    );
    await kit.idle();
  }
  const reads = list.mock.calls.filter((call) => call.arguments[0] === "download.jobs.v1").length;
  assert.ok(reads > 0 && reads < 10, `The queue was read ${reads} times`);
  assert.equal((await kit.ask(ListJobs, {})).length, 60);
});

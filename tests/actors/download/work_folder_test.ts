import assert from "node:assert/strict";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { claimFolder, createFolder, sweepFolders } from "../../../actors/download/work_folder.ts";
import { newId } from "../../../runtime/internal.ts";
import { tempFolder } from "../../support/programs.ts";

Deno.test("a folder that is being removed cannot be claimed", async () => {
  await using root = tempFolder();
  for (let round = 0; round < 20; round++) {
    const folder = (await createFolder(root.path, newId(), 0))!;
    for (let n = 0; n < 50; n++) writeFileSync(join(folder.path, `${n}.part`), "bytes");
    let removing = true;
    const removed = folder.remove().finally(() => removing = false);
    while (removing) assert.equal(await claimFolder(root.path, folder.name), undefined);
    await removed;
    assert.deepEqual(readdirSync(root.path), []);
  }
});

Deno.test("a removal that a crash cut short is finished by the next sweep", async () => {
  await using root = tempFolder();
  mkdirSync(join(root.path, "gone-v1-x", "download"), { recursive: true });
  await sweepFolders(root.path, readdirSync(root.path), () => true);
  assert.deepEqual(readdirSync(root.path), []);
});

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ObjectMissing } from "../../../../actors/messages.ts";
import { parseSettings } from "../../../../cli/settings/mod.ts";
import { openObjects } from "../../../../cli/wiring/objects.ts";
import { tempFolder } from "../../../support/programs.ts";
import { hasS3, sharedS3 } from "../../../support/servers.ts";
import { botRig } from "../telegram_rig.ts";

Deno.test("a link is signed when it is sent, works, and reaches no log", {
  ignore: !hasS3,
  sanitizeOps: false,
  sanitizeResources: false,
}, async () => {
  await using s3 = await sharedS3();
  await using folder = tempFolder();
  await using objects = await openObjects(parseSettings({ ...s3.env, HOME: folder.path }));
  await using rig = await botRig({ objects });
  const file = await rig.video("Song", "the bytes");
  const { message, command } = await rig.request();

  await rig.ready(command, [file], { link: true });
  assert.equal((await rig.kit.next(ObjectMissing)).payload.wanted.link, true);

  writeFileSync(join(folder.path, "v"), "the bytes");
  await objects.put(file.key, join(folder.path, "v"), { contentType: "video/mp4" });
  await rig.ready(command, [file], { link: true });
  const [expiry, name, link] = (await rig.tg.answer(message)).text.split("\n");
  assert.match(expiry, /^This works until .* UTC:$/);
  assert.deepEqual([name, await (await fetch(link)).text()], ["Song.mp4", "the bytes"]);
  assert.equal(new URL(link).searchParams.get("X-Amz-Expires"), "3600");
  await rig.answered(command);
  assert.doesNotMatch(JSON.stringify(rig.kit.logs), /X-Amz-/);
  assert.equal(rig.tg.stats.uploads, 0);
});

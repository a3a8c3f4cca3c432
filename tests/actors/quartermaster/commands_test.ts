import assert from "node:assert/strict";
import { mock } from "node:test";
import { CancelJob } from "../../../actors/messages/downloads.ts";
import type { Tools } from "../../../infra/media/tools.ts";
import { clip, sizedClip } from "../../support/clips.ts";
import { type Bot, botTest, MB } from "../download/rig.ts";

const [small, large] = await Promise.all([clip(), sizedClip(6 * MB)]);

/** A command whose download does not end until the test lets it. */
function endless(bot: Bot, name: string) {
  const gate = bot.site.gate(`/${name}.mp4`, { at: 3 * MB });
  return { command: `.vdl ${bot.site.file(`/${name}.mp4`, large)}`, release: gate.release };
}

botTest(
  ".cancel withdraws the latest request, even one sent an instant before",
  {},
  async (bot) => {
    const [a, b] = [endless(bot, "a"), endless(bot, "b")];
    const earlier = await bot.say(a.command);
    await bot.waiting(1);
    const [latest, cancel] = [await bot.say(b.command), await bot.say(".cancel")];
    assert.equal(await cancel.text(), "Done.");
    assert.equal(await latest.reason(), "cancelled");

    await cancel.deliver();
    await bot.text(".queue");
    a.release();
    await earlier.file();
  },
);

botTest("a download stops only when nobody else wants it", {}, async (bot) => {
  const { command } = endless(bot, "v");
  const ann = await bot.say(command, { user: "ann" });
  const bob = await bot.say(command, { user: "bob" });
  await bot.fetched(2 * MB);
  await bot.say(".cancel", { user: "ann" });
  assert.equal(await ann.reason(), "cancelled");
  const heard = bob.progress().length;
  await bot.until(() => bob.progress().length > heard);
  assert.equal(bot.workFiles().length, 1);

  await bot.say(".cancel", { user: "bob" });
  assert.equal(await bob.reason(), "cancelled");
  await bot.until(() => bot.logged("nobody wants it").length);
});

botTest("a reply names the request, and only the owner may cancel another's", {}, async (bot) => {
  const first = await bot.say(endless(bot, "a").command, { user: "ann" });
  const second = await bot.say(endless(bot, "b").command, { user: "ann" });
  await bot.waiting(2);
  assert.match(await bot.text(".cancel", { user: "bob", replyTo: first }), /someone else's/);
  assert.match(await bot.text(".cancel", { user: "bob" }), /You have no download waiting/);
  assert.match(await bot.text(".cancel", { replyTo: { id: "other" } }), /nothing to cancel/);

  await bot.say(".cancel", { user: "ann", replyTo: first });
  assert.equal(await first.reason(), "cancelled");
  assert.equal(second.answered(), false);
  await bot.say(".cancel", { replyTo: second });
  assert.equal(await second.reason(), "cancelled");
});

botTest("a cancelled request stays cancelled after a restart and a redelivery", {}, async (bot) => {
  const { command, release } = endless(bot, "v");
  const request = await bot.say(command);
  await bot.fetched(1);
  await bot.text(".cancel");
  for (const worker of bot.workers) await worker.stop();
  const before = bot.site.requests();
  release();
  await bot.run("media-pirate");
  await bot.run("quartermaster");
  await request.deliver();
  await bot.settled();
  assert.equal(await request.reason(), "cancelled");
  assert.equal(bot.site.requests(), before);
});

botTest(".queue lists your own jobs, and names none from another chat", {
  limits: { perHost: 1 },
}, async (bot) => {
  assert.equal(await bot.text(".queue"), "You have no downloads waiting.");
  await bot.say(endless(bot, "running").command, { user: "ann" });
  await bot.until(async () => (await bot.jobs())[0].progress.percent !== undefined);
  const waits = bot.site.file("/waits.mp4", small);
  await bot.say(`.vdl ${waits}`, { user: "ann" });
  await bot.say(`.vdl ${waits}?secret`, { user: "ann", chat: "user:ann" });
  await bot.say(`.vdl ${waits}?bob`, { user: "bob" });
  await bot.waiting(4);
  const [running, ...rest] = (await bot.text(".queue", { user: "ann" })).split("\n");
  assert.match(running, /^1\. running: downloading, \d+%$/);
  assert.deepEqual(rest, [
    `2. ${waits}: number 2 in the queue`,
    "3. A request from another chat: number 3 in the queue",
  ]);

  for (const { id } of (await bot.jobs()).toReversed()) {
    assert.deepEqual(await bot.kit.ask(CancelJob, { id }, { timeoutMs: 60_000 }), { cancelled: 1 });
  }
});

const update = mock.fn<Tools["update"]>(() => Promise.reject(new Error("It does not start.")));

botTest(".update says what became of it, to the owner only", { tools: { update } }, async (bot) => {
  assert.match(await bot.text(".update", { user: "ann" }), /Only the owner/);
  assert.equal(update.mock.callCount(), 0);
  assert.match(await bot.text(".update"), /the copy that worked stays in use/);

  const finish = Promise.withResolvers<Awaited<ReturnType<Tools["update"]>>>();
  update.mock.mockImplementationOnce(() => finish.promise);
  const slow = await bot.say(".update");
  assert.match(await bot.text(".queue"), /no downloads/, "An update holds nothing up");
  finish.resolve({ outcome: "updated", version: "2030.01.02" });
  assert.equal(await slow.text(), "yt-dlp is now at version 2030.01.02.");
});

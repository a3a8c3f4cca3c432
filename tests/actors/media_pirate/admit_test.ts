import assert from "node:assert/strict";
import { clip } from "../../support/clips.ts";
import { botTest } from "../download/rig.ts";

const small = await clip();
const ann = { user: "ann" };

function tally(answers: { type: string }[]) {
  const count = (end: string) => answers.filter(({ type }) => type.endsWith(end)).length;
  return { served: count("ready"), notices: count("reply"), dropped: count("drop") };
}

botTest("a guest's burst of 20 is served 5 times and told once, and an owner's in full", {
  services: ["media-pirate", "media-pirate", "quartermaster"],
  rateLimit: 5,
}, async (bot) => {
  const command = `.vdl ${bot.site.file("/v.mp4", small)}`;
  const burst = async (user: string) =>
    await Promise.all(
      Array.from({ length: 20 }, async () => (await bot.say(command, { user })).answer()),
    );
  const answers = await burst("ann");
  assert.deepEqual(tally(answers), { served: 5, notices: 1, dropped: 14 });
  assert.match(answers.find(({ payload }) => payload.final)!.payload.text, /wait \d+ min/);
  assert.equal(tally(await burst("owner")).served, 20);
});

botTest("an item counts once, however often it is handled, and a mistake not at all", {
  rateLimit: 2,
  limits: { quickMs: 1 },
}, async (bot) => {
  const command = `.vdl ${bot.site.file("/v.mp4", small)}`;
  for (const line of [".vdl", ".vdl --exec=id", `${command} 700p`, ".queue"]) {
    await bot.text(line, ann);
  }
  const first = await bot.say(command, ann);
  await first.deliver();
  await first.file();
  await first.deliver();
  await bot.settled();
  await bot.file(command, ann);
  assert.match(await bot.text(command, ann), /too many requests/);
});

botTest("each entry of a playlist counts, and its link does not count too", {
  rateLimit: 3,
}, async (bot) => {
  const items = [..."abcde"].map((name) => ({ url: bot.site.file(`/${name}.mp4`, small) }));
  const request = await bot.say(
    `.adl ${bot.site.feed("/feed", { title: "Five", items })} all`,
    ann,
  );
  assert.deepEqual(tally(await request.answers(5)), { served: 3, notices: 1, dropped: 1 });
});

import assert from "node:assert/strict";
import { assertNear, assertPlays } from "../infra/media/ffmpeg/rig.ts";
import { clip, packetDigest, probe, song } from "../support/clips.ts";
import { product } from "../support/product.ts";
import { startSite } from "../support/site.ts";
import { startTelegram } from "../support/telegram/mod.ts";

Deno.test("links as people paste them come back through Telegram as files that play", async (t) => {
  await using site = await startSite();
  await using tg = await startTelegram();
  await using galleon = product({ env: tg.env });
  const bot = galleon.start();
  await Promise.race([tg.listening(), bot.exited.then(() => assert.fail(bot.stderr))]);

  // Sends are paced in each chat, so each request has a chat of its own.
  let chats = 0;
  const chat = () => tg.group(`Chat ${++chats}`);
  const final = ({ file, text }) => file || text.includes("(ref ");
  const ask = (text, options, where = chat()) => tg.answer(tg.say(where, text, options), final);

  /** The video that was sent, once ffprobe has confirmed what Telegram was told of it. */
  async function video(answer) {
    const { file, text } = await answer;
    assert.ok(file?.video?.streaming && file.thumbnail, text);
    await assertPlays({ ...file, duration: file.video.duration });
    return { ...file, size: `${file.video.width}x${file.video.height}` };
  }

  await t.step("however a link is written, it is one download of unchanged packets", async () => {
    const source = await clip();
    const url = site.file("/v.mp4", source);
    const first = await video(ask(`.vdl ${url}?utm_source=a&fbclid=b`));
    assert.equal(await packetDigest(first.path), await packetDigest(source));
    assert.equal(site.log[0].path, "/v.mp4?utm_source=a&fbclid=b");
    const requests = site.requests();
    const reply = (text, options, where = chat()) =>
      ask(".vdl", { replyTo: tg.say(where, text, options) }, where);
    const answers = await Promise.all([
      ...[`.VDL ${url}`, `.vdl\n${url}`, `.vdl <${url}>`, `.vdl look: ${url}.`].map((x) => ask(x)),
      ask(".vdl this", { links: { this: url } }),
      reply(`see ${url}`, { caption: true }),
      reply("see here", { links: { here: url } }),
    ]);
    assert.deepEqual(answers.map(({ file }) => file?.sha256), answers.map(() => first.sha256));
    assert.equal(site.requests(), requests);
  });

  await t.step("links that differ a little give their own videos", async () => {
    const [one, two] = [await clip({ seed: 1, width: 160 }), await clip({ seed: 2, width: 180 })];
    const links = [
      site.file("/get?id=1", one, { type: "video/mp4" }),
      site.file("/get?id=2", two, { type: "video/mp4" }),
      await site.hls("/a", one),
      await site.hls("/b", two),
      site.redirect("/t/AbC", "/v.mp4?si=1"),
    ];
    const files = await Promise.all(links.map((link) => video(ask(`.vdl ${link}`))));
    assert.deepEqual(files.map(({ video }) => video.width), [160, 180, 160, 180, 320]);
  });

  await t.step("Telegram is told the size on a screen, and the true length", async () => {
    const rows = [
      [{ rotation: 90 }, "240x320"],
      [{ pixelAspect: 2 }, "640x240"],
      [{ layout: "fragmented", seconds: 3 }, "320x240"],
      [{ video: "vp9" }, "320x240"],
      [{ audio: "none" }, "320x240"],
    ];
    await Promise.all(rows.map(async ([recipe, size], index) => {
      const file = await video(ask(`.vdl ${site.file(`/${index}.mp4`, await clip(recipe))}`));
      assert.deepEqual([file.size, file.neverGif], [size, true]);
      assertNear(file.video.duration, recipe.seconds ?? 1, 0.1);
    }));
  });

  await t.step("a song comes as audio, and what cannot be sent gets a sentence", async () => {
    const [audio, ...refusals] = await Promise.all([
      ask(`.vdl ${site.file("/song.mp3", await song())}`),
      ask(`.adl ${site.url("/4.mp4")}`),
      ask(`.vdl ${site.url("/v.mp4")} 1:05-1:30`),
      ask(`.vdl ${site.text("/page.mp4", "<!DOCTYPE html><p>Sign in", { type: "video/mp4" })}`),
      ask(".vdl ytsearch:cats"),
    ]);
    const { format, tags } = await probe(audio.file.path);
    assert.deepEqual([format, tags.title, audio.file.audio.title], ["mp3", "song", "song"]);
    [/no audio/, /past the end/, /web page/, /not a web link/]
      .forEach((sentence, index) => assert.match(refusals[index].text, sentence));
  });
});

/** The whole product, running, with a way to time a request from outside. */
import assert from "node:assert/strict";
import { rm } from "node:fs/promises";
import { product } from "../support/product.ts";
import { startTelegram } from "../support/telegram/mod.ts";
import { eventually } from "../support/wait.ts";
import { assertSaved, type Clip } from "./lab.ts";
import { timed } from "./measure.ts";

export async function terminalBot() {
  await using owned = new AsyncDisposableStack();
  const galleon = owned.use(product());
  const bot = galleon.start();
  await bot.log(/^Started /);
  const kept = owned.move();
  return {
    pid: bot.pid,
    /** Types a command for each clip at once, and times them until the last file is saved. */
    async fetch(...clips: Clip[]): Promise<number> {
      const from = bot.stdout.length;
      const replies = () => bot.stdout.slice(from).split("\n").slice(0, -1);
      const [ms] = await timed(async () => {
        await bot.say(...clips.map(({ url }) => `.vdl ${url}`));
        const saved = () => replies().filter((line) => line.startsWith("Saved ")).length;
        const what = () => `${clips.length} files:\n${replies().join("\n")}`;
        await eventually(() => saved() === clips.length, { everyMs: 2, what });
      });
      // A file is announced just before its hidden draft is removed.
      await eventually(() => galleon.downloads().length === clips.length);
      await assertSaved(galleon.downloadsDir, clips);
      await rm(galleon.downloadsDir, { recursive: true });
      return ms;
    },
    [Symbol.asyncDispose]: () => kept.disposeAsync(),
  };
}

export async function telegramBot() {
  await using owned = new AsyncDisposableStack();
  const tg = owned.use(await startTelegram({ keepBytes: 0 }));
  const bot = owned.use(product({ env: tg.env })).start();
  await tg.listening();
  const kept = owned.move();
  let chats = 0;
  // The owner asks in a new chat each time, so that no chat's pacing comes into it.
  const say = (text: string) => tg.say(tg.user(`user${++chats}`), text, { from: tg.me });
  return {
    tg,
    say,
    pid: bot.pid,
    /** Times a request, from the server's sending the command to its having the file's message. */
    async fetch({ url, digest }: Clip): Promise<number> {
      const [ms, { file }] = await timed(() => tg.answer(say(`.vdl ${url}`), ({ file }) => file));
      assert.equal(file?.sha256, digest, `the bytes that Telegram got for ${url}`);
      assert.ok(file.thumbnail && file.video, `${url} came without its thumbnail or its size`);
      return ms;
    },
    [Symbol.asyncDispose]: () => kept.disposeAsync(),
  };
}

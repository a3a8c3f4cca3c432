import assert from "node:assert/strict";
import { product } from "../../support/product.ts";
import { startTelegram } from "../../support/telegram/mod.ts";

Deno.test("the product on one Telegram login", async (t) => {
  await using tg = await startTelegram();
  await using galleon = product({ env: tg.env });
  const forum = tg.forum("forum");
  let bot = galleon.start();
  await tg.listening();

  await t.step("refuses a copy of itself before that connects", async () => {
    await using copy = product({ env: tg.env });
    const { code, stderr } = await copy.run(["start"]);
    assert.equal(code, 1);
    assert.match(stderr, /Another Gateway on this machine is using this Telegram login/);
    assert.equal(tg.stats.connections, 1);
  });

  await t.step("answers once, after being killed, what was said before and meanwhile", async () => {
    const topic = tg.topic(forum);
    const ask = () => [
      ...[tg.me, tg.user("ann"), tg.group("few"), tg.supergroup("many")]
        .map((chat) => tg.say(chat, ".whoami", { from: tg.me })),
      tg.say(forum, ".whoami", { topic }),
    ];
    const before = ask();
    for (const request of before) await tg.answer(request);
    await bot.stop("SIGKILL");
    const meanwhile = ask();
    bot = galleon.start();
    for (const request of meanwhile) await tg.answer(request);
    await tg.answer(tg.say(forum, ".whoami"));
    for (const request of [...before, ...meanwhile]) {
      assert.deepEqual(tg.answersTo(request).map(({ topic }) => topic), [request.topic]);
    }
    assert.equal(tg.duplicated, false);
  });

  await t.step("stops with the fix when the login is revoked", async () => {
    tg.revoke();
    const { code, stderr } = await bot.finish();
    assert.equal(code, 1);
    assert.match(stderr, /no longer accepts this login.*TELEGRAM_SESSION/);
    assert.equal(stderr.includes(tg.session.slice(-40)), false);
  });
});

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { encode } from "uqr";
import { onTerminal, product, type Running } from "../support/product.ts";
import { startTelegram } from "../support/telegram/mod.ts";

async function answer(running: Running, question: string, keys: string) {
  await running.output(question);
  await running.write(keys);
}

async function exitOf(running: Running) {
  await running.until(() => !running.running);
  return running.exited;
}

/** The modules of the QR code on a screen, two rows to a line. */
function modulesOn(screen: string) {
  const lines = [...screen.matchAll(/\[30;107m([ ▄▀█]+)/g)].map(([, cells]) => [...cells]);
  return lines.flatMap((cells) => ["▀█", "▄█"].map((dark) => cells.map((it) => dark.includes(it))));
}

Deno.test("a login by phone is saved for its owner alone, and its secrets are not shown", async () => {
  await using tg = await startTelegram({ password: "correct horse" });
  await using galleon = product({ env: tg.appEnv, command: onTerminal });
  const login = galleon.spawn(["login", "phone"]);
  await answer(login, "Your phone number", `${tg.credentials.phone}\r`);
  await answer(login, "The code", `${tg.credentials.code}\r`);
  await answer(login, "hint: the usual", "correct horse\r");
  assert.equal(await exitOf(login), 0);
  assert.match(login.stdout, /Logged in as @owner/);

  const path = join(galleon.dataDir, "telegram", "login.json");
  assert.equal(Deno.statSync(path).mode! & 0o777, 0o600);
  const saved = Deno.readTextFileSync(path);
  for (const secret of ["horse", JSON.parse(saved).session.slice(-40)]) {
    assert.equal(login.stdout.includes(secret), false);
  }

  const cancelled = galleon.spawn(["login", "phone"]);
  await answer(cancelled, "Your phone number", `${tg.credentials.phone}\r`);
  await answer(cancelled, "The code", "\x03");
  assert.equal(await exitOf(cancelled), 1);
  assert.match(cancelled.stdout, /replaces the saved login of @owner[^]*was cancelled/);
  assert.equal(Deno.readTextFileSync(path), saved);
});

Deno.test("a first start at a terminal offers a login by QR code, and then serves", async () => {
  await using tg = await startTelegram();
  await using galleon = product({ env: { ...tg.appEnv, LOG_LEVEL: "debug" }, command: onTerminal });
  const bot = galleon.start();
  await answer(bot, "Scan a QR code", "\r");
  const link = await tg.until(() => tg.codes().at(0));
  const { data } = encode(link, { border: 2 });
  await bot.until(() => modulesOn(bot.stdout).length > data.length);
  assert.deepEqual(modulesOn(bot.stdout).slice(0, data.length), data);
  tg.scan(link);
  await tg.listening();
  await tg.answer(tg.say(tg.me, ".whoami"));
  await bot.write("\x03");
  await exitOf(bot);
  const { session } = JSON.parse(
    Deno.readTextFileSync(join(galleon.dataDir, "telegram/login.json")),
  );
  assert.equal(bot.stdout.includes(session.slice(-40)), false);
});

Deno.test("a bot's token can be typed in, and the need for an owner is pointed out", async () => {
  await using tg = await startTelegram({ bot: true });
  await using galleon = product({ env: tg.appEnv, command: onTerminal });
  const login = galleon.spawn(["login", "bot"]);
  await answer(login, "@BotFather", `${tg.credentials.botToken}\r`);
  assert.equal(await exitOf(login), 0);
  assert.match(login.stdout, /Logged in as @galleon_bot[^]*TELEGRAM_ADMIN_USER_ID/);
  assert.equal(login.stdout.includes(tg.credentials.botToken.slice(-20)), false);
});

Deno.test("a login without credentials or without a terminal says what it needs", async () => {
  await using tg = await startTelegram();
  await using galleon = product();
  for (const [env, needed] of [[{}, /TELEGRAM_ID/], [tg.appEnv, /in a terminal/]] as const) {
    const { code, stderr } = await galleon.run(["login"], { env });
    assert.equal(code, 1);
    assert.match(stderr, needed);
  }
  assert.equal(existsSync(join(galleon.dataDir, "telegram")), false);
});

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { savedLogin, saveLogin } from "../../../../infra/chat/telegram/saved.ts";
import { type Person, signIn } from "../../../../infra/chat/telegram/sign_in.ts";
import { listLeases, newId } from "../../../../runtime/internal.ts";
import { sqliteStore, type Store } from "../../../../runtime/mod.ts";
import { telegramRig } from "../../../support/telegram/rig.ts";
import { eventually } from "../../../support/wait.ts";
import { addressOf, fault, listening, never, test } from "./harness.ts";

function person(answers: string[], more: Partial<Person> = {}) {
  const corrections: string[] = [];
  const next = () => Promise.resolve(answers.shift()!);
  const correct = (problem: string) => void corrections.push(problem);
  return { phone: next, code: next, password: next, scan() {}, correct, corrections, ...more };
}

test("a login by phone asks again after each slip, and then works", async () => {
  await using rig = await telegramRig({ password: "pä ss" });
  const { tg, options } = rig;
  const typist = person(["+1", "+999 (662) 1234", "11111", "222-22", "pass", "pä ss"]);
  tg.fail("auth.SendCode", "PHONE_MIGRATE_4");
  const login = await signIn(options, { by: "phone", person: typist }, never);
  assert.deepEqual([login.name, login.bot], ["@owner", false]);
  assert.match(typist.corrections.join("|"), /number.*\|.*code.*\|.*password/);

  await saveLogin(options.folder, login);
  await using chat = await listening(rig, { session: undefined });
  await chat.hears(tg.say(tg.me, ".hello"));
});

test("a login by QR code works, with the two-step password", async () => {
  await using rig = await telegramRig({ password: "secret" });
  const scanner = person(["secret"], { scan: rig.tg.scan });
  const { session } = await signIn(rig.options, { by: "qr", person: scanner }, never);
  await using chat = await rig.chat({ session }).connect(never);
  assert.equal(chat.account, rig.tg.me.id);
});

test("a login that cannot succeed ends with the cause", async () => {
  await using rig = await telegramRig();
  const { tg, options } = rig;
  const byPhone = (access = options) =>
    signIn(access, { by: "phone", person: person([tg.credentials.phone]) }, never);
  await assert.rejects(byPhone({ ...options, apiHash: "0".repeat(32) }), /TELEGRAM_HASH/);
  tg.fail("auth.SendCode", "FLOOD_WAIT_3000");
  await assert.rejects(byPhone(), /FLOOD_WAIT_3000/);
  await assert.rejects(rig.chat({ apiId: 1 }).connect(never), /TELEGRAM_ID/);
  await assert.rejects(rig.chat({ session: undefined }).connect(never), /galleon login/);
  tg.down();
  await assert.rejects(byPhone(), /cannot be reached/);
});

test("a bot logs in by its token once, and again only if that login has ended", async () => {
  await using rig = await telegramRig({ bot: true });
  const { tg } = rig;
  const admin = tg.user("admin");
  async function visit() {
    await using chat = await rig.chat({ admins: [admin.id] }).connect(never);
    assert.deepEqual([chat.prefixes, chat.botName], [[".", "/"], "galleon_bot"]);
    await chat.sendText((await chat.ownerAddress())!, "psst", newId());
    assert.equal(tg.sent.at(-1)!.chat, admin);
    return tg.calls.filter(({ method }) => method === "auth.ImportBotAuthorization").length;
  }
  assert.deepEqual([await visit(), await visit()], [1, 1]);
  await assert.rejects(rig.chat().connect(never), /TELEGRAM_ADMIN_USER_ID/);
  tg.revoke();
  assert.equal(await visit(), 2);
  await assert.rejects(rig.chat({ botToken: `1:${"x".repeat(35)}` }).connect(never), /@BotFather/);
});

for (const how of ["revoked", "forgotten"]) {
  test(`a login that is ${how} is reported with the fix, and not tried again`, async () => {
    await using rig = await telegramRig();
    const { tg } = rig;
    const fatal = { name: "Fatal", message: /no longer accepts this login.*galleon login/ };
    {
      await using chat = await listening(rig);
      await chat.hears(tg.say(tg.me, ".hello"));
      if (how === "revoked") tg.revoke();
      else tg.forgetKeys("all");
      tg.disconnect();
      await assert.rejects(chat.done, fatal);
      // The answer stays in its mailbox for the next login.
      await assert.rejects(chat.sendText(addressOf(rig, tg.me), "a", newId()), fault("offline"));
    }
    await assert.rejects(rig.chat().connect(never), fatal);
    assert.equal(tg.stats.connections, 3);
  });
}

test("a start waits for Telegram, and leaves nothing behind if it is stopped", async () => {
  await using rig = await telegramRig();
  const { tg } = rig;
  tg.down();
  const stop = new AbortController();
  const stopped = rig.chat().connect(stop.signal);
  await tg.until(() => tg.stats.connections >= 2);
  stop.abort(new Error("Stopped."));
  await assert.rejects(stopped, { message: "Stopped." });
  assert.deepEqual(await listLeases(rig.options.store), []);

  const [waiting, tries] = [rig.chat().connect(never), tg.stats.connections];
  await tg.until(() => tg.stats.connections > tries);
  tg.up();
  await (await waiting)[Symbol.asyncDispose]();
  await tg.until(() => tg.stats.open === 0);
});

test("a second Gateway on one login is refused before it connects", async () => {
  await using rig = await telegramRig();
  const { tg, options } = rig;
  await using otherStore = sqliteStore(":memory:");
  const copied = join(rig.path, "copied");
  {
    await using _first = await rig.chat().connect(never);
    cpSync(options.lockFolder, copied, { recursive: true });
    const refusal = (message: RegExp) => ({ name: "Fatal", message });
    await assert.rejects(rig.chat({ store: otherStore }).connect(never), refusal(/this machine/));
    await assert.rejects(rig.chat({ lockFolder: copied }).connect(never), refusal(/Gateway, on /));
    assert.equal(tg.stats.connections, 1);
    await using _anotherLogin = await rig.chat({ session: tg.newSession() }).connect(never);
  }
  await using _successor = await rig.chat({ lockFolder: copied }).connect(never);
  assert.equal(tg.duplicated, false);
});

/** The store, with `swap` replaced. */
const swapping = (store: Store, swap: Store["swap"]) =>
  new Proxy(store, {
    get: (_, name: "get" | "swap") => name === "swap" ? swap : store[name].bind(store),
  });

test("a Gateway takes over at once the lease that its dead predecessor left", async () => {
  await using rig = await telegramRig();
  const { store } = rig.options;
  const neverReleases = swapping(
    store,
    (...args) => args[3] ? store.swap(...args) : Promise.reject(),
  );
  await (await rig.chat({ store: neverReleases }).connect(never))[Symbol.asyncDispose]();
  const [[, dead]] = await listLeases(store);
  await using _next = await rig.chat().connect(never);
  assert.notEqual((await listLeases(store))[0][1], dead);
});

test("a Gateway does not connect until the store can say that it is alone", async () => {
  await using rig = await telegramRig();
  const { store } = rig.options;
  let [up, asked] = [false, 0];
  const shaky = swapping(store, (...args) => {
    asked++;
    return up ? store.swap(...args) : Promise.reject(new Error("Redis is down."));
  });
  const connecting = rig.chat({ store: shaky }).connect(never);
  await eventually(() => asked >= 2);
  assert.equal(rig.tg.stats.connections, 0);
  up = true;
  await (await connecting)[Symbol.asyncDispose]();
});

test("a Gateway that has lost its lease hangs up", async () => {
  await using rig = await telegramRig();
  const { tg, options: { store } } = rig;
  let renew = () => {};
  const clock = { now: Date.now, after: (_: number, tick: () => void) => (renew = tick, () => {}) };
  let taken = false;
  const contested = swapping(
    store,
    (...args) => taken ? Promise.resolve(false) : store.swap(...args),
  );
  await using chat = await listening(rig, { store: contested, clock });
  taken = true;
  renew();
  await assert.rejects(chat.done, { name: "Fatal", message: /Another Gateway has taken/ });
  await tg.until(() => tg.stats.open === 0);
});

test("a saved login that is newer or damaged is refused, unquoted and unchanged", async () => {
  await using rig = await telegramRig();
  const { folder } = rig.options;
  const path = join(folder, "login.json");
  await saveLogin(folder, { session: rig.tg.session, name: "@owner", bot: false });
  const good = Deno.readTextFileSync(path);
  const cases = [
    [good.replace('"version":1', '"version":2'), /login.json is in format 2, which is newer/],
    [good.slice(0, 200), /^\S+login.json is damaged. Delete it and log in again.$/],
    [good.replace(rig.tg.session, rig.tg.session.slice(0, 300)), /is damaged/],
  ] as const;
  for (const [text, message] of cases) {
    Deno.writeTextFileSync(path, text);
    await assert.rejects(savedLogin(folder), { name: "Fatal", message });
    assert.equal(Deno.readTextFileSync(path), text);
  }
});

import assert from "node:assert/strict";
import { formatTime } from "../../../../actors/gateway/format.ts";
import { ChatCommand } from "../../../../actors/messages.ts";
import { LINK } from "../rig.ts";
import { botRig } from "../telegram_rig.ts";

const [HOUR, DAY] = [3_600_000, 86_400_000];
const loose = { sanitizeOps: false, sanitizeResources: false };

Deno.test("who may use the bot", loose, async (t) => {
  await using rig = await botRig();
  const { tg, kit, ask, say, admits, settle } = rig;
  const until = (ms: number, from = kit.clock.now()) => `until ${formatTime(from + ms)}.`;
  let count = 0;
  const fresh = () => ({ user: tg.user(`user${++count}`), group: tg.group(`group${count}`) });

  await t.step("a stranger gets silence, and leaves no trace of what they said", async () => {
    const { user, group } = fresh();
    const [sent, logged] = [tg.sent.length, kit.logs.length];
    for (const text of [".vdl xyzzy", ".help", ".whoami", ".grace", ".bless @user1"]) {
      assert.equal(await admits(group, user, text), false);
    }
    assert.equal(await admits(user, user), false);
    assert.equal(tg.sent.length, sent);
    assert.doesNotMatch(JSON.stringify(kit.logs.slice(logged)), new RegExp(`xyzzy|"${user.id}"`));
  });

  await t.step("the owner's ordinary talk gets no reply, no event and no log", async () => {
    const [sent, heard, logged] = [tg.sent.length, kit.heard(ChatCommand).length, kit.logs.length];
    for (const text of ["...", ".5 seconds", ".vdlx", "vdl"]) say(tg.me, text);
    await settle(tg.me);
    assert.equal(tg.sent.length, sent);
    const [ping, ...others] = kit.heard(ChatCommand).slice(heard);
    assert.deepEqual([ping.payload.command, others], ["ping", []]);
    const ours = kit.logs.slice(logged).filter(({ logger }) => logger.startsWith("gateway"));
    assert.deepEqual(ours.map((it) => it.correlation_id), [ping.correlation_id]);
  });

  await t.step("grace opens one chat, smite closes it, and grace lifts the smite", async () => {
    const { user, group } = fresh();
    assert.match(await ask(group, ".grace"), /^This chat is graced, .* with no expiry\.$/);
    assert.deepEqual([await admits(group, user), await admits(user, user)], [true, false]);
    assert.match(await ask(group, ".whoami", { from: user }), /unmolested, and may use/);
    assert.match(await ask(group, ".smite"), /^This chat is smitten/);
    assert.deepEqual([await admits(group, user), await admits(group, tg.me)], [false, true]);
    assert.match(await ask(group, ".whoami", { from: user }), /banned.* may not use/);
    assert.ok((await ask(group, ".grace 20160 minutes")).endsWith(until(14 * DAY)));
    assert.equal(await admits(group, user), true);
    assert.match(await ask(group, ".revoke"), /^This chat now has no grant/);
    assert.equal(await admits(group, user), false);
  });

  await t.step("a user is named by @name, mention, id or reply, and stored by id", async () => {
    const { group } = fresh();
    const [a, b, c, d] = [1, 2, 3, 4].map(() => fresh().user);
    assert.ok((await ask(group, `.bless @${a.username}`)).endsWith(until(30 * DAY)));
    const mentions = { "Bo 2 Days": b };
    assert.ok((await ask(group, ".bless Bo 2 Days 90m", { mentions })).endsWith(until(1.5 * HOUR)));
    assert.match(await ask(group, `.bless forever ${c.id}`), /no expiry/);
    const replyTo = say(group, "hello", { from: d });
    assert.ok((await ask(group, ".bless 2 weeks", { replyTo })).endsWith(until(14 * DAY)));
    const list = await ask(tg.me, ".access");
    for (const user of [a, b, c, d]) {
      assert.equal(await admits(user, user), true);
      assert.match(list, new RegExp(`User ${user.id}.*: blessed`));
    }
    assert.ok((await ask(group, ".hammer", { replyTo })).endsWith(until(HOUR)));
    await ask(group, `.revoke @${a.username}`);
    assert.deepEqual([await admits(group, a), await admits(group, d)], [false, false]);
    const change = kit.logs.findLast(({ logger }) => logger === "gateway.access")!;
    assert.deepEqual([change.context!.by, change.context!.id], [tg.me.id, a.id]);
  });

  await t.step("a channel is graced by its name, from Saved Messages alone", async () => {
    const channel = tg.channel("news");
    assert.ok((await ask(tg.me, ".grace @news 7d")).endsWith(until(7 * DAY)));
    const smite = say(channel, ".smite");
    const { command } = await rig.request(channel);
    assert.deepEqual(command.payload.request.sender, { id: channel.chat, is_owner: false });
    assert.deepEqual(tg.answersTo(smite), []);
  });

  await t.step("a command that cannot be read changes nothing, and says why", async () => {
    const { user, group } = fresh();
    const replyTo = say(group, "hello", { from: user });
    const before = await ask(tg.me, ".access");
    const rows = [
      [group, ".grace 30", /90m, 1h30m, 2 weeks/],
      [group, ".grace 604800", /90m, 1h30m, 2 weeks/],
      [group, `.bless @${user.username} 30`, /90m, 1h30m, 2 weeks/],
      [group, ".hammer 86400", /90m, 1h30m, 2 weeks/, { replyTo }],
      [group, ".bless", /^Say who/],
      [group, ".bless @nobody_at_all", /^I can't find @nobody_at_all/],
      [group, ".smite 1h", /no expiry/],
      [group, ".grace @news", /only from Saved Messages/],
      [group, `.hammer ${tg.me.id}`, /is an owner/],
      [group, ".revoke", /not a guest's/, { replyTo: say(group, "This chat is graced") }],
      [tg.me, ".grace", /give a @name/],
      [tg.me, ".bless @news", /a chat and not a user/],
      [tg.me, `.grace @${user.username}`, /a user and not a chat/],
    ] as const;
    for (const [where, text, why, said] of rows) {
      const answer = await ask(where, text, said);
      assert.match(answer, why);
      assert.match(answer, /\. \(ref [0-9a-f]{8}\)$/);
    }
    assert.equal(await ask(tg.me, ".access"), before);
  });

  await t.step("a guest sees and runs only a guest's commands", async () => {
    const { user, group } = fresh();
    await ask(group, ".grace");
    const names = (help: string) =>
      [...help.matchAll(/^\.(\w+)/gm)].map(([, name]) => name).join(" ");
    assert.equal(names(await ask(group, ".help", { from: user })), "vdl ping whoami help");
    assert.equal(
      names(await ask(group, ".help")),
      "vdl ping whoami help update grace bless hammer smite revoke access",
    );
    const sent = tg.sent.length;
    for (const text of [".update", ".access", `.bless ${user.id}`]) {
      assert.equal(await admits(group, user, text), false);
    }
    assert.deepEqual([tg.sent.length, await admits(user, user)], [sent, false]);
  });

  await t.step("a ban stands when an older blessing is delivered again, or late", async () => {
    const { user, group } = fresh();
    const bless = say(group, `.bless @${user.username}`);
    await tg.answer(bless);
    await ask(group, `.hammer @${user.username}`);
    tg.redeliver(bless);
    assert.equal(await admits(group, user), false);
    const date = kit.clock.now() - 60_000;
    assert.match(await ask(tg.me, `.bless ${user.id} forever`, { date }), /^A newer command/);
    assert.equal(await admits(group, user), false);
    assert.equal(tg.answersTo(bless).length, 1);
  });

  await t.step("expiry counts from the command's date, and a late grant is ignored", async () => {
    const { user, group } = fresh();
    const now = kit.clock.now();
    await ask(group, ".grace 1h", { date: now - 2 * HOUR });
    say(group, `.bless ${user.id}`, { date: now - 2 * DAY });
    assert.equal(await admits(group, user), false);
    assert.match(await ask(group, `.hammer ${user.id} forever`, { date: now - 2 * DAY }), /banned/);
  });

  await t.step("a forward, an edit and an inline bot's message are never commands", async () => {
    const { user, group } = fresh();
    const sent = tg.sent.length;
    say(group, ".grace", { forwarded: true });
    say(group, ".grace", { viaBot: true });
    tg.edit(say(group, "hello"), ".grace");
    assert.deepEqual([await admits(group, user), tg.sent.length], [false, sent]);
  });

  await t.step("no sender, or an anonymous admin, never has the owner's rights", async () => {
    const [{ user }, chat] = [fresh(), tg.supergroup("crowd")];
    for (const from of ["anonymous", "nobody"] as const) say(chat, ".grace", { from });
    assert.equal(await admits(chat, user), false);
    await ask(chat, ".grace");
    for (const from of ["anonymous", "nobody"] as const) {
      const { command } = await rig.request(chat, { from });
      assert.deepEqual(command.payload.request.sender, { id: chat.chat, is_owner: false });
    }
  });

  await t.step("of a message replied to, only ids and links are published", async () => {
    const { user, group } = fresh();
    const links = { word: "https://example.com/hidden" };
    const replyTo = say(group, `xyzzy ${LINK}. word`, { from: user, links, caption: true });
    const { message, command } = await rig.request(group, { replyTo }, ".vdl");
    assert.deepEqual(command.payload.reply_to?.links, [LINK, links.word]);
    assert.doesNotMatch(JSON.stringify([command, kit.logs]), /xyzzy/);

    await rig.fail(command, "No.");
    for (const replyTo of [message, await tg.answer(message)]) {
      const { payload } = (await rig.request(group, { replyTo }, ".ping")).command;
      assert.equal(payload.reply_to?.request_id, command.correlation_id);
    }
  });

  await t.step("a guest over the rate limit is flagged, and an owner never is", async () => {
    const { user, group } = fresh();
    await ask(group, ".grace");
    const flag = async (from = user) =>
      (await rig.request(group, { from })).command.is_rate_limited;
    assert.deepEqual([await flag(), await flag()], [false, false], "the Gateway counts nothing");
    for (const { id } of [user, tg.me]) await rig.limiter.count(id, "item");
    assert.deepEqual([await flag(), await flag(tg.me)], [true, false]);
  });

  await t.step("whoami answers a banned user sparingly, and a hammer ends by itself", async () => {
    const { user, group } = fresh();
    await ask(group, `.bless ${user.id}`);
    await ask(group, `.hammer ${user.id} 2m`);
    assert.match(await ask(group, ".whoami", { from: user }), /^You are banned.* until /);
    const again = say(group, ".whoami", { from: user });
    await settle(group);
    assert.deepEqual(tg.answersTo(again), []);
    await kit.advance(121_000);
    assert.match(await ask(group, ".whoami", { from: user }), /^You are blessed, and may use/);
  });

  await t.step("with the store down only the owner is served, and a ban waits for it", async () => {
    const { user, group } = fresh();
    await ask(group, ".grace");
    rig.shared.state.down = true;
    const hammer = say(group, `.hammer ${user.id}`);
    assert.deepEqual([await admits(group, user), await admits(group, tg.me)], [false, true]);
    await kit.advance(5000);
    assert.deepEqual(tg.answersTo(hammer), []);
    rig.shared.state.down = false;
    await kit.advance(2000);
    assert.match((await tg.answer(hammer)).text, /is hammered/);
    assert.deepEqual([await admits(group, user), await admits(group, fresh().user)], [false, true]);
  });

  await t.step("grants survive a restart, and an empty store serves the owner alone", async () => {
    const { user, group } = fresh();
    await ask(group, ".grace");
    await rig.stop();
    await rig.start();
    assert.equal(await admits(group, user), true);
    await rig.stop();
    await rig.shared.empty();
    await rig.start();
    // No heartbeat is left either, so the command is known from the copy on disk.
    assert.deepEqual([await admits(group, user), await admits(group, tg.me)], [false, true]);
  });
});

Deno.test("a bot obeys its admins and takes / as well", loose, async () => {
  // The local server numbers its users in order, after the account itself.
  await using rig = await botRig({ owners: ["7000000002"] }, { bot: true });
  const [admin, guest, group] = [
    rig.tg.user("admin"),
    rig.tg.user("guest"),
    rig.tg.supergroup("den"),
  ];
  assert.match(await rig.ask(admin, "/help"), /^\/vdl <link>$/m);
  assert.match(await rig.ask(admin, "/grace @den 7d"), /^@den is graced/);
  const { command } = await rig.request(group, { from: guest }, `/vdl@galleon_bot ${LINK}`);
  assert.deepEqual([command.payload.text, command.payload.request.sender.is_owner], [LINK, false]);
});

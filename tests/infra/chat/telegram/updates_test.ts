import assert from "node:assert/strict";
import { join } from "node:path";
import { newId } from "../../../../runtime/internal.ts";
import { telegramRig } from "../../../support/telegram/rig.ts";
import { eventually } from "../../../support/wait.ts";
import { addressOf, listening, never, test } from "./harness.ts";

for (const bot of [false, true]) {
  const who = bot ? "a bot" : "a user";

  test(`${who} hears every kind of chat, and can answer there after a restart`, async () => {
    await using rig = await telegramRig({ bot });
    const { tg } = rig;
    const [ann, forum, channel] = [tg.user("ann"), tg.forum("forum"), tg.channel("news")];
    const requests = [];
    {
      await using chat = await listening(rig, { admins: ["1"] });
      const topic = tg.topic(forum);
      const cases = [
        [ann, {}, "private", ann.id],
        [tg.group("friends"), { from: ann }, "group", ann.id],
        [tg.supergroup("many"), { from: ann }, "group", ann.id],
        [forum, { from: ann, topic }, "group", ann.id],
        [forum, { from: ann }, "group", ann.id],
        [channel, {}, "channel", channel.chat],
        ...bot ? [] : [
          [tg.me, {}, "saved", tg.me.id],
          [tg.user("bob"), { from: tg.me }, "private", tg.me.id],
        ] as const,
      ] as const;
      for (const [peer, options, place, sender] of cases) {
        const said = tg.say(peer, `.x ${requests.length}`, options);
        const heard = await chat.hears(said);
        assert.deepEqual(
          [heard.place, heard.sender, heard.fromSelf, heard.address.chat, heard.replied],
          [place, sender, sender === tg.me.id, peer.chat, undefined],
        );
        assert.equal(heard.date, Math.floor(said.date / 1000) * 1000);
        requests.push({ said, address: JSON.stringify(heard.address) });
      }
    }
    await using chat = await listening(rig, { admins: ["1"] });
    for (const { said, address } of requests) {
      await chat.sendText(JSON.parse(address), "here", newId());
      assert.deepEqual(tg.answersTo(said).map(({ topic }) => topic), [said.topic]);
    }
    await chat.hears(tg.say(ann, ".end"));
    assert.deepEqual(chat.texts(), [".end"]);
  });

  test(`${who} hears once, and in order, what was said while it was away`, async () => {
    await using rig = await telegramRig({ bot, channelMemory: 150 });
    const { tg } = rig;
    const ann = tg.user("ann");
    const chats = [ann, tg.supergroup("known"), tg.supergroup("unknown"), tg.supergroup("busy")];
    const talk = (chat: typeof ann, count: number) => {
      for (let i = 0; i < count; i++) tg.say(chat, "talk", { from: ann });
    };
    for (const chat of chats) tg.say(chat, ".early", { date: Date.now() - 5000 });
    {
      await using chat = await listening(rig, { admins: ["1"] });
      for (const i of [1, 3]) await chat.hears(tg.say(chats[i], `.live ${i}`));
      assert.deepEqual(chat.texts(), [".live 1", ".live 3"], "a first start begins from now");
    }
    for (const [i, chat] of chats.entries()) {
      tg.say(chat, `.first ${i}`, { from: ann });
      talk(chat, i === 3 ? 220 : 120);
      tg.say(chat, `.second ${i}`, { from: ann });
    }
    await using chat = await listening(rig, { admins: ["1"] });
    for (const [i, peer] of chats.entries()) {
      await chat.hears(tg.say(peer, `.third ${i}`, { from: ann }));
      assert.deepEqual(
        chat.heard.filter(({ address }) => address.chat === peer.chat).map(({ text }) => text),
        [`.first ${i}`, `.second ${i}`, `.third ${i}`],
      );
    }
  });
}

test("only a newly written message that begins with a prefix is heard, live or late", async () => {
  await using rig = await telegramRig();
  const { tg } = rig;
  const chats = [tg.me, tg.supergroup("many")];
  async function noise(chat: Awaited<ReturnType<typeof listening>> | undefined, mark: string) {
    for (const peer of chats) {
      await chat?.sendText(addressOf(rig, peer), ".bless @ann", newId());
      tg.say(peer, "talk .x");
      tg.say(peer, "/x");
      tg.say(peer, ".forwarded", { forwarded: true });
      tg.say(peer, ".inline", { viaBot: true });
      tg.say(peer, ".business", { viaBusinessBot: true, caption: true });
      tg.edit(tg.say(peer, "talk"), ".edited");
    }
    return chats.map((peer) => tg.say(peer, `.${mark} ${peer.kind}`, { caption: true }));
  }
  {
    await using chat = await listening(rig);
    await chat.hears(tg.say(chats[1], ".ready"));
    for (const said of await noise(chat, "live")) await chat.hears(said);
    assert.deepEqual(chat.texts().sort(), [".live supergroup", ".live user", ".ready"]);
  }
  tg.sent.forEach(tg.redeliver);
  const late = await noise(undefined, "late");
  await using chat = await listening(rig);
  for (const said of late) await chat.hears(said);
  assert.deepEqual(chat.texts().sort(), [".late supergroup", ".late user"]);
});

test("a message carries its hidden links, mentions, true sender and what it replies to", async () => {
  await using rig = await telegramRig();
  const { tg } = rig;
  const [ann, forum, group] = [tg.user("ann"), tg.forum("forum"), tg.group("few")];
  await using chat = await listening(rig);

  const rich = await chat.hears(
    tg.say(tg.me, ".x 😀 this Ann", { links: { this: "https://a.test/" }, mentions: { Ann: ann } }),
  );
  assert.deepEqual(rich.links, ["https://a.test/"]);
  assert.deepEqual(rich.mentions, [{ offset: 11, length: 3, user: ann.id }]);

  for (
    const [peer, from] of [[forum, "anonymous"], [forum, "nobody"], [group, "nobody"]] as const
  ) {
    const { sender, fromSelf } = await chat.hears(tg.say(peer, `.${from} ${peer.kind}`, { from }));
    assert.deepEqual([sender, fromSelf], [peer.chat, false]);
  }

  for (const [peer, topic] of [[ann], [group], [forum, tg.topic(forum)]] as const) {
    const first = tg.say(peer, "first", { topic });
    const links = { here: "https://b.test/" };
    const second = tg.say(peer, "see here", { from: ann, topic, links, replyTo: first });
    const heard = await chat.hears(tg.say(peer, `.x ${peer.kind}`, { topic, replyTo: second }));
    assert.equal(heard.address.topic, topic?.toString());
    assert.deepEqual(await heard.replied!(), {
      message: String(second.id),
      sender: ann.id,
      fromSelf: false,
      text: "see here",
      links: ["https://b.test/"],
      replyTo: String(first.id),
    });
    tg.delete(second);
    assert.equal(await heard.replied!(), undefined);
  }
});

test("a gap, a disconnection and an error in the catch-up lose and repeat nothing", async () => {
  await using rig = await telegramRig();
  const { tg } = rig;
  const chats = [tg.me, tg.supergroup("many")];
  await using chat = await listening(rig);
  const say = (text: string, lost = false) =>
    chats.map((peer) => tg.say(peer, `${text} ${peer.kind}`, { lost }));
  const hear = (said: ReturnType<typeof say>) => Promise.all(said.map(chat.hears));

  await hear(say(".1"));
  say(".2", true);
  await hear(say(".3"));
  tg.down();
  await tg.until(() => tg.stats.open === 0);
  const missed = say(".4");
  tg.fail("updates.GetDifference", "INTERNAL_SERVER_ERROR");
  tg.fail("updates.GetChannelDifference", "FLOOD_WAIT_1");
  tg.up();
  await hear(missed);
  await hear(say(".5"));
  for (const { kind } of chats) {
    const expected = [1, 2, 3, 4, 5].map((n) => `.${n} ${kind}`);
    assert.deepEqual(chat.texts().filter((text) => text.endsWith(kind)), expected);
  }
  assert.equal(tg.duplicated, false);
});

test("the account's own sends, edits and deletions cost no catch-up", async () => {
  await using rig = await telegramRig();
  const { tg } = rig;
  await using chat = await listening(rig);
  for (const peer of [tg.me, tg.supergroup("many")]) {
    const { address } = await chat.hears(tg.say(peer, `.before ${peer.kind}`));
    const fetches = () => tg.calls.filter(({ method }) => method.endsWith("Difference")).length;
    const before = fetches();
    const { message } = await chat.sendText(address, "a", newId());
    await chat.edit(address, message!, "b");
    await chat.delete(address, message!);
    await chat.hears(tg.say(peer, `.after ${peer.kind}`));
    assert.equal(fetches(), before);
  }
});

test("the saved place moves past a message only once it has been taken", async () => {
  await using rig = await telegramRig();
  const { tg } = rig;
  const [stuck, free] = [tg.supergroup("stuck"), tg.supergroup("free")];
  const offers: string[] = [];
  {
    await using chat = await listening(rig, {
      before({ text }) {
        offers.push(text);
        if (text.startsWith(".refused")) throw new Error("The broker is down.");
      },
    });
    for (const peer of [tg.me, stuck]) {
      for (const text of [".taken", ".refused", ".behind"]) tg.say(peer, `${text} ${peer.kind}`);
    }
    const twice = (text: string) => offers.filter((offer) => offer === text).length >= 2;
    await eventually(() => twice(".refused user") && twice(".refused supergroup"));
    await chat.hears(tg.say(free, ".elsewhere"));
    assert.equal(offers.some((text) => text.startsWith(".behind")), false);
  }
  await using chat = await listening(rig);
  for (const peer of [tg.me, stuck]) {
    await chat.hears(tg.say(peer, `.end ${peer.kind}`));
    // What came in one page with the refused message may come again.
    assert.deepEqual(
      chat.texts().filter((text) => text.endsWith(peer.kind) && !text.startsWith(".taken")),
      [".refused", ".behind", ".end"].map((text) => `${text} ${peer.kind}`),
    );
  }
  assert.equal(chat.texts().includes(".elsewhere"), false);
});

test("a long backlog is read back only to the stated age, among any number of chats", async () => {
  await using rig = await telegramRig({ channelMemory: 3 });
  const { tg } = rig;
  const busy = tg.supergroup("busy");
  await (await rig.chat().connect(never))[Symbol.asyncDispose]();
  const path = join(rig.options.folder, `place-${tg.me.id}.json`);
  const place = JSON.parse(Deno.readTextFileSync(path));
  Deno.writeTextFileSync(path, JSON.stringify({ ...place, since: place.since - 86_400 }));

  const ago = (minutes: number) => ({ date: Date.now() - minutes * 60_000 });
  for (let i = 0; i < 250; i++) tg.say(busy, ".old", ago(90));
  const recent = tg.say(busy, ".recent", ago(50));
  for (let i = 0; i < 110; i++) tg.say(tg.user(`u${i}`), "talk", ago(i / 10));
  tg.keepQuietAboutChannels();
  await using chat = await listening(rig, { maxAgeMs: 3_600_000 });
  await chat.hears(recent);
  assert.deepEqual(chat.texts(), [".recent"]);
  assert.equal(tg.calls.filter(({ method }) => method === "channels.GetMessages").length, 1);
});

test("a place that is newer or damaged is refused and left alone", async () => {
  await using rig = await telegramRig();
  const path = join(rig.options.folder, `place-${rig.tg.me.id}.json`);
  Deno.mkdirSync(rig.options.folder);
  for (const [text, message] of [['{"version":2}', /format 2.*newer/], ["{", /damaged/]] as const) {
    Deno.writeTextFileSync(path, text);
    await assert.rejects(rig.chat().connect(never), { name: "Fatal", message });
    assert.equal(Deno.readTextFileSync(path), text);
  }
});

test("a place that Telegram does not know, or a chat that was left, stops nothing", async () => {
  await using rig = await telegramRig();
  const { tg } = rig;
  const left = tg.supergroup("left");
  await (await rig.chat().connect(never))[Symbol.asyncDispose]();
  tg.say(left, "talk");
  tg.fail("updates.GetDifference", "PERSISTENT_TIMESTAMP_INVALID");
  tg.fail("updates.GetChannelDifference", "CHANNEL_PRIVATE", { times: Infinity });
  await using chat = await listening(rig);
  const count = (name: string) => tg.calls.filter(({ method }) => method === name).length;
  await tg.until(() => count("updates.GetState") === 2 && count("updates.GetChannelDifference"));
  await chat.hears(tg.say(tg.me, ".still here"));
  assert.equal(count("updates.GetChannelDifference"), 1);
});

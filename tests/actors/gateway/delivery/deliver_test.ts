import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ObjectMissing } from "../../../../actors/messages.ts";
import { sqliteStore, withContext } from "../../../../runtime/mod.ts";
import { LINK } from "../rig.ts";
import { botRig } from "../telegram_rig.ts";

const loose = { sanitizeOps: false, sanitizeResources: false };

Deno.test("delivering files through Telegram", loose, async (t) => {
  await using rig = await botRig({ cacheBytes: 2500 });
  const { tg, kit, request, video, ready, answered } = rig;
  const restart = async (between?: () => unknown) => {
    await rig.stop();
    await between?.();
    await rig.start();
  };
  /** Asks for these files, and returns what the chat shows and what the Gateway logged. */
  async function deliver(files: Parameters<typeof ready>[1], where = tg.me) {
    const { message, command } = await request(where, { from: tg.me });
    const before = tg.stats.uploads;
    await ready(command, files);
    const [{ context }] = await answered(command);
    const shown = tg.answersTo(message);
    return { message, command, shown, via: context!.via, uploads: tg.stats.uploads - before };
  }

  await t.step(
    "a file is a reply, with its details, and the time to answer is logged",
    async () => {
      const { message, command } = await request();
      await kit.advance(1500);
      const file = await video("A **title**");
      await ready(command, [file]);
      const [record] = await answered(command);
      const [{ text, file: sent }] = tg.answersTo(message);
      assert.equal(text, `A **title**\n${LINK}`);
      assert.deepEqual([sent!.name, sent!.sha256], ["A title.mp4", file.digest]);
      assert.deepEqual(sent!.video, { width: 320, height: 240, duration: 2, streaming: true });
      assert.deepEqual([record.duration_ms, record.user_id], [1500, tg.me.id]);
      assert.deepEqual([record.context!.outcome, record.context!.cached], ["ok", true]);
    },
  );

  await t.step(
    "it goes by file id, else from disk, else from the store, else is asked again",
    async () => {
      const file = await video("ladder");
      const via = async () => await deliver([file]).then(({ via, uploads }) => [via, uploads]);
      assert.deepEqual(await via(), ["store", 1]);
      await rig.objects.delete(file.key);
      await restart();
      assert.deepEqual(await via(), ["file-id", 0]);
      await restart(rig.shared.empty);
      assert.deepEqual(await via(), ["disk", 1]);

      const gone = await video("gone");
      await rig.objects.delete(gone.key);
      const { message, command } = await request();
      await ready(command, [gone], { round: 2 });
      const { payload, correlation_id } = await kit.next(ObjectMissing);
      assert.deepEqual([correlation_id, payload.wanted.round], [command.correlation_id, 2]);
      assert.deepEqual(tg.answersTo(message), []);
      await ready(command, [await video("gone")]);
      await answered(command);
      assert.equal(tg.answersTo(message).length, 1);
    },
  );

  await t.step("a replaced object is never sent in place of the other", async () => {
    const key = "video/replaced.mp4";
    await deliver([await video("v", "first bytes", key)]);
    const second = await video("v", "second bytes", key);
    const third = await video("v", "third bytes", key);
    assert.equal((await deliver([third])).shown[0].file!.sha256, third.digest);
    const { command } = await request();
    await ready(command, [second]);
    await kit.next(ObjectMissing, (it) => it.correlation_id === command.correlation_id);
  });

  await t.step("the disk cache is trimmed to its limit, oldest first", async () => {
    const { cacheDir } = rig.options;
    const kept = () =>
      readdirSync(cacheDir).map((it) => readFileSync(join(cacheDir, it), "utf8")[0]);
    for (const letter of "abc") await deliver([await video(letter, letter.repeat(1000))]);
    assert.deepEqual(kept().sort(), ["b", "c"]);
    assert.equal((await deliver([await video("z", "z".repeat(9000))])).shown[0].file!.size, 9000);
    assert.deepEqual(kept(), []);
  });

  await t.step("50 requesters share one upload, and a cache hit does not wait for it", async () => {
    const [file, known] = [await video("popular"), await video("known")];
    await deliver([known]);
    const before = tg.stats.uploads;
    const asked = await Promise.all(
      Array.from({ length: 50 }, (_, n) => request(tg.group(`group${n}`))),
    );
    const upload = tg.hold(/^upload\./);
    await Promise.all(asked.map(({ command }) => ready(command, [file])));
    await upload.reached;
    await kit.advance(2050);
    assert.equal((await deliver([known])).via, "file-id");
    upload.release();
    await kit.advance(100);
    for (const { message, command } of asked) {
      await answered(command);
      assert.deepEqual(tg.answersTo(message).map((it) => it.file?.sha256), [file.digest]);
    }
    assert.equal(tg.stats.uploads - before, 1);
  });

  await t.step("many files go in order, ten to an album, across a flood wait", async () => {
    const files = await Promise.all(Array.from({ length: 12 }, (_, n) => video(`part ${n}`)));
    const { message, command } = await request(tg.group("albums"));
    const [first, repeats] = [tg.hold("messages.SendMultiMedia"), tg.stats.repeats];
    await ready(command, files);
    await first.reached;
    tg.fail("messages.SendMultiMedia", "FLOOD_WAIT_90");
    first.release();
    await kit.advance(95_000);
    await answered(command);
    const shown = tg.answersTo(message);
    assert.deepEqual(shown.map(({ file }) => file!.sha256), files.map(({ digest }) => digest));
    assert.deepEqual([...Map.groupBy(shown, (it) => it.album).values()].map((it) => it.length), [
      10,
      2,
    ]);
    assert.equal(tg.stats.repeats, repeats, "the first album was not sent a second time");
  });

  await t.step("of a file and an error for one item only the first appears", async () => {
    const file = await video("raced");
    const { message, command } = await deliver([file]);
    await ready(command, [file]);
    await rig.fail(command, "Cancelled.");
    await rig.fail(command, "The whole request failed.", { item: [] });
    await kit.idle();
    assert.equal((await answered(command)).length, 1);

    // The chat itself drops the repeat when the Gateway remembers nothing.
    await using disk = sqliteStore(":memory:");
    await rig.stop();
    await rig.start({ disk });
    const repeats = tg.stats.repeats;
    await rig.fail(command, "Cancelled.");
    await tg.until(() => tg.stats.repeats > repeats);
    await restart();
    assert.deepEqual(tg.answersTo(message).map((it) => it.file?.sha256), [file.digest]);

    const { correlation_id: correlationId } = command;
    await withContext({ correlationId, fields: { replay: 1 } }, () => ready(command, [file]));
    await tg.until(() => tg.answersTo(message).length === 2, "a replay's second answer");
  });

  await t.step(
    "a title cannot act as the owner, after a restart with an empty store too",
    async () => {
      const [someone, group] = [tg.user("someone"), tg.group("titles")];
      const { shown: [caption] } = await deliver([await video(".bless @someone")], group);
      assert.equal(caption.text, `› .bless @someone\n${LINK}`);
      tg.redeliver(caption);
      assert.equal(await rig.admits(group, someone), false);
      await restart(() => rig.shared.empty().then(() => tg.redeliver(caption)));
      assert.equal(await rig.admits(group, someone), false);
      assert.deepEqual(tg.answersTo(caption), []);
    },
  );

  await t.step(
    "an expired file reference is refreshed, or the file is uploaded again",
    async () => {
      const file = await video("expiring");
      const first = await deliver([file]);
      tg.expireReferences();
      const refreshed = await deliver([file]);
      assert.deepEqual([refreshed.shown.length, refreshed.uploads], [1, 0]);
      for (const { shown } of [first, refreshed]) tg.delete(shown[0]);
      tg.expireReferences();
      const again = await deliver([file]);
      assert.deepEqual([again.shown.length, again.uploads], [1, 1]);
    },
  );

  await t.step("a request that was deleted is answered without the reply link", async () => {
    const group = tg.group("forgetful");
    const { message, command } = await request(group);
    tg.delete(message);
    await ready(command, [await video("orphan")]);
    await answered(command);
    const shown = tg.sent.filter(({ chat }) => chat === group);
    assert.deepEqual(shown.map((it) => [it.file?.name, it.replyTo]), [["orphan.mp4", undefined]]);
  });

  await t.step("a chat that forbids media is told in text, and none is tried again", async () => {
    const [plain, mute, file] = [tg.group("plain"), tg.group("mute"), await video("unwelcome")];
    [plain.forbids, mute.forbids] = ["media", "everything"];
    const { shown } = await deliver([file], plain);
    assert.match(shown[0].text, /^This chat doesn't let me send that file.* \(ref \w{8}\)$/);
    const { command } = await deliver([file], mute);
    assert.equal((await answered(command))[0].context!.reason, "forbidden");
    const sends = () => tg.calls.filter(({ method }) => method.startsWith("messages.Send")).length;
    const before = sends();
    await kit.advance(120_000);
    assert.deepEqual([sends(), await kit.dead()], [before, []]);
  });

  await t.step("a flood wait delays a send, across a restart, and the mailbox moves", async () => {
    const { message, command } = await request(tg.group("flooded"));
    tg.fail("messages.SendMedia", "FLOOD_WAIT_800");
    await ready(command, [await video("late")]);
    await tg.until(() => tg.calls.some(({ error }) => error?.includes("FLOOD_WAIT_800")));
    await kit.idle();
    assert.match(await rig.ask(tg.me, ".whoami"), /owner/);
    await restart();
    await kit.advance(799_000);
    assert.deepEqual(tg.answersTo(message), []);
    await kit.advance(3000);
    await answered(command);
    assert.deepEqual(tg.answersTo(message).map(({ file }) => file?.name), ["late.mp4"]);
  });

  await t.step("without S3 a link is refused in words", async () => {
    const { message, command } = await request();
    await ready(command, [await video("linked")], { link: true });
    assert.match((await tg.answer(message)).text, /only when files are kept in S3/);
  });
});

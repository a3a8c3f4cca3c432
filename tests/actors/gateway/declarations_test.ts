import assert from "node:assert/strict";
import { ChatCommand } from "../../../actors/messages.ts";
import { actor, on, sqliteBroker, sqliteStore, start } from "../../../runtime/mod.ts";
import { eventually } from "../../support/wait.ts";
import { LINK } from "./rig.ts";
import { botRig } from "./telegram_rig.ts";

const loose = { sanitizeOps: false, sanitizeResources: false };

Deno.test("a command is not lost to the order in which things start", loose, async (t) => {
  await using rig = await botRig();
  const { tg, kit, shared } = rig;

  await t.step("it queues for an actor that is declared, but has no mailbox yet", async () => {
    await using elsewhere = sqliteBroker(":memory:");
    const advertise = { commands: [{ name: "roll", usage: "", help: "Rolls a die." }] };
    const dice = actor("dice", [on(ChatCommand, () => {})], { advertise });
    await using _ = await start(dice, { broker: elsewhere, store: kit.store });
    await rig.request(tg.me, {}, ".roll");
    assert.equal(await kit.broker.depth("dice"), 1);
  });

  await t.step("on a first start it waits for the store, and then for a heartbeat", async () => {
    await using disk = sqliteStore(":memory:");
    await rig.stop();
    await shared.empty();
    shared.state.down = true;
    await rig.start({ disk });
    const [heard, asked] = [kit.heard(ChatCommand).length, shared.state.refused];
    rig.say(tg.me, `.vdl ${LINK}`);
    await eventually(() => shared.state.refused > asked);
    await kit.advance(1_000);
    shared.state.down = false;
    await kit.advance(6_000);
    await rig.settle(tg.me);
    const commands = kit.heard(ChatCommand).slice(heard).map(({ payload }) => payload.command);
    assert.deepEqual(commands, ["vdl", "ping"]);
    await rig.stop();
  });
});

import { ChatCommand, type Declaration, Reply } from "../actors/messages.ts";
import { type Actor, actor, on } from "../runtime/mod.ts";

const declaration: Declaration = {
  commands: [{ name: "roll", usage: "[sides]", help: "Rolls a die." }],
};

export function dice({ random }: { random(): number }): Actor {
  return actor("dice", [
    on(ChatCommand, async ({ command, text, request }, { publish }) => {
      if (command !== "roll") return; // Every service hears every command.
      const sides = Number(text || 6);
      if (!Number.isInteger(sides) || sides < 2) {
        await publish(Reply, { request, text: "A die has two sides or more.", final: "failed" });
        return;
      }
      const rolled = 1 + Math.floor(random() * sides);
      await publish(Reply, { request, text: `You rolled ${rolled}.`, final: "ok" });
    }),
  ], { advertise: declaration });
}

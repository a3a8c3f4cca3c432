import type { DatabaseSync } from "node:sqlite";
import type { Payload } from "../../runtime/mod.ts";
import type { ChatCommand, Declaration } from "../messages/chat.ts";
import { type Health, tellHealth } from "./health.ts";
import { traceRequest } from "./trace.ts";
import { explainMiss, tellTrace } from "./waterfall.ts";

export const declaration: Declaration = {
  commands: [
    {
      name: "trace",
      usage: "[ref]",
      help: "Tells what happened to a request. Reply to it, or give its reference.",
      owner_only: true,
    },
    { name: "status", usage: "", help: "Shows the health of each actor.", owner_only: true },
  ],
};

type Command = Payload<typeof ChatCommand>;
type Answer = { text: string; final: "ok" | "failed" };

/** The answer to a chat command, or nothing if it is another service's. */
export async function answerCommand(
  command: Command,
  db: DatabaseSync,
  health: Health,
): Promise<Answer | undefined> {
  if (!declaration.commands.some(({ name }) => name === command.command)) return undefined;
  if (!command.request.sender.is_owner) return failed("Only the owner can use that command.");
  if (command.command === "status") {
    return await health().then(
      (actors) => ({ text: tellHealth(actors), final: "ok" }),
      () => failed("I can't reach the shared store, so I can't see the other actors."),
    );
  }

  const id = command.text.trim() || command.reply_to?.request_id;
  if (!id) return failed("Reply to a request with this command, or add its reference.");
  const { matches, trace } = await traceRequest(db, id);
  return trace ? { text: tellTrace(trace), final: "ok" } : failed(explainMiss(id, matches));
}

function failed(text: string): Answer {
  return { text, final: "failed" };
}

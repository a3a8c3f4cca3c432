import { join } from "node:path";
import type { Said } from "./audience.ts";
import type { Stage } from "./stage.ts";

/** Keeps what is needed to find out why a campaign failed, and returns the folder. */
export async function keepRecords(
  { members, tg }: Stage,
  said: readonly Said[],
  faults: readonly object[],
): Promise<string> {
  const folder = await Deno.makeTempDir({ prefix: "galleon-chaos-" });
  const keep = (name: string, text: string) => Deno.writeTextFile(join(folder, name), text);
  const lines = (rows: readonly object[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");
  const chats = [...said.map(({ message }) => message), ...tg.sent]
    .sort((a, b) => a.date - b.date)
    .map(({ date, chat, id, replyTo, text, file, deleted }) => (
      { at: new Date(date), chat: chat.chat, id, replyTo, text, file: file?.sha256, deleted }
    ));
  await keep("chats.jsonl", lines(chats));
  await keep("faults.jsonl", lines(faults));
  for (const { name, lives } of members) {
    await keep(`${name}.log`, lives.map(({ stderr }) => stderr).join("\n"));
  }
  return folder;
}

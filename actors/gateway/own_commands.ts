import { z } from "zod";
import type { Incoming } from "../../infra/chat/contract.ts";
import { correlationId, table } from "../../runtime/mod.ts";
import { ChangeAccess } from "../messages/access.ts";
import { Reply, type Ticket } from "../messages/chat.ts";
import { tryChange } from "./access/change.ts";
import { FORMS, readChange } from "./access/read_change.ts";
import type { Standing } from "./access/rules.ts";
import { listAccess, tellStanding } from "./access/wording.ts";
import type { Command } from "./declarations.ts";
import type { Desk } from "./desk.ts";
import type { Typed } from "./parse.ts";

const forOwners = (name: string, usage: string, help: string): Command => (
  { name, usage, help, owner_only: true }
);

/** The commands that the Gateway serves itself. No other actor can take their names. */
export const OWN_COMMANDS: readonly Command[] = [
  { name: "whoami", usage: "", help: "Says whether you may use the bot here, and until when." },
  { name: "help", usage: "", help: "Lists the commands that you may use." },
  forOwners("grace", "[@chat] [30d]", "Lets everyone in this chat use the bot."),
  forOwners("bless", "@user [30d]", "Lets that user use the bot in any chat."),
  forOwners("hammer", "@user [1h]", "Bans that user everywhere."),
  forOwners("smite", "[@chat]", "Bans everyone in this chat."),
  forOwners("revoke", "[@user | @chat]", "Removes this chat's grant and ban, or that user's."),
  forOwners("access", "", "Lists the grants and bans."),
];

export interface Heard {
  typed: Typed;
  message: Incoming;
  request: Ticket;
  standing: Standing;
}

export async function serveOwnCommand(desk: Desk, heard: Heard): Promise<void> {
  const { life, access, session } = desk;
  const { typed: { name, text }, message, request, standing } = heard;
  const reply = (text: string, final: "ok" | "failed" = "ok"): Promise<void> =>
    life.publish(Reply, { request, text, final });

  const form = FORMS.get(name);
  if (form) {
    const change = await readChange(form, text, message, session);
    if ("problem" in change) return await reply(change.problem, "failed");
    if (change.scope === "user" && change.action !== "revoke" && access.isOwner(change.id)) {
      return await reply("That is an owner, who may always use the bot.", "failed");
    }
    // Made here and now if it can be, so that it holds for the very next message.
    if (await tryChange(access, life, { request, change })) return;
    return await life.publish(ChangeAccess, { request, change });
  }
  if (name === "access") {
    const entries = await access.entries().catch(() => undefined);
    if (entries) return await reply(listAccess(entries, life.clock.now()));
    return await reply("The store is down, so for now only owners may use the bot.", "failed");
  }
  if (!request.sender.is_owner && !await isDue(desk, heard)) return;
  await reply(name === "whoami" ? tellStanding(standing) : await help(desk, request));
}

/** These are outside the rate limit, so a guest gets the same answer only now and then. */
async function isDue({ disk }: Desk, { typed, request, standing }: Heard): Promise<boolean> {
  const key = [typed.name, request.sender.id, request.address.chat, standing.rule].join(" ");
  const { after } = await table(disk, "told", 1, z.string())
    .update(key, (first) => first ?? correlationId(), {
      ttlMs: standing.allowed ? 60_000 : 600_000,
    });
  return after === correlationId();
}

async function help({ declared, session }: Desk, { sender }: Ticket): Promise<string> {
  await declared.refresh();
  const others = declared.all().filter(({ name }) =>
    !OWN_COMMANDS.some((own) => own.name === name)
  );
  const prefix = session.botName ? "/" : session.prefixes[0];
  const lines = [...others, ...OWN_COMMANDS]
    .filter(({ owner_only }) => sender.is_owner || !owner_only)
    .toSorted((a, b) => Number(a.owner_only ?? false) - Number(b.owner_only ?? false))
    .map(({ name, usage, help }) => `${`${prefix}${name} ${usage}`.trim()}\n    ${help}`);
  return ["You can use these commands:", ...lines].join("\n");
}

import { z } from "zod";
import { message } from "../../runtime/mod.ts";
import { Ticket } from "./chat.ts";

/** Puts commands in order: the chat's own date for the message, and then its id. */
export const Stamp = z.object({ date: z.number(), message: z.number() });

export const Change = z.object({
  action: z.enum(["grant", "ban", "revoke"]),
  scope: z.enum(["user", "chat"]),
  id: z.string(),
  label: z.string().optional().describe("The `@name` that the owner used, for display only."),
  stamp: Stamp,
  until: z.number().optional().describe("In milliseconds since 1970. Without it, for ever."),
});
export type Change = z.infer<typeof Change>;

export const ChangeAccess = message(
  "commands.gateway.change_access",
  1,
  z.object({ request: Ticket, change: Change }).describe(
    "An owner's command that came while the store was down. It waits until the store is back.",
  ),
);

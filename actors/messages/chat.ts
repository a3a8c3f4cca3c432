import { z } from "zod";
import { Address } from "../../infra/chat/contract.ts";
import { message } from "../../runtime/mod.ts";

/**
 * What an answer needs in order to find its way. Every message about a request carries one, under
 * the name `request`, which is also how the Gateway finds the requester of a dead letter.
 */
export const Ticket = z.object({
  address: Address,
  sender: z.object({ id: z.string(), is_owner: z.boolean() }),
  requested_at: z.number().describe("When the Gateway accepted it, in milliseconds since 1970."),
  item: z.array(z.tuple([z.int().min(0), z.int().min(1)])).describe(
    "Which item: a path of [index, count] steps, such as link 0 of 2 and then entry 3 of 10. " +
      "Empty for the whole request. An answer covers every item under its path.",
  ),
  max_bytes: z.int().positive().optional().describe("The largest file that the chat takes."),
});
export type Ticket = z.infer<typeof Ticket>;

/** What an actor that serves chat commands advertises in its heartbeat. */
export const Declaration = z.object({
  commands: z.array(z.object({
    name: z.string().regex(/^[a-z][a-z0-9_]*$/),
    usage: z.string().describe("What follows the name, such as `<link> [720p]`."),
    help: z.string(),
    owner_only: z.boolean().optional(),
  })),
});
export type Declaration = z.infer<typeof Declaration>;

export const ChatCommand = message(
  "events.telegram.raw",
  1,
  z.object({
    request: Ticket,
    command: z.string().describe("The name, in lower case and without its prefix."),
    text: z.string().describe("All that follows the name."),
    links: z.array(z.string()).describe("Links that are hidden behind words of the text."),
    reply_to: z.object({
      message: z.string(),
      request_id: z.string().describe("The correlation id of the request that it is or answers."),
      links: z.array(z.string()),
    }).optional(),
  }).describe("A declared command from a permitted sender. Each service picks out its own."),
);

export const Reply = message(
  "commands.telegram.reply",
  1,
  z.object({
    request: Ticket,
    text: z.string().min(1).describe("Plain text. It is never read as markup or as a command."),
    final: z.enum(["ok", "failed"]).optional().describe(
      "Makes this the item's one final answer. A failure is shown with its reference. " +
        "Without it this is a further message, sent once for each message id.",
    ),
  }).describe("Says something in reply to a request."),
);

export const Silence = message(
  "commands.telegram.drop",
  1,
  z.object({ request: Ticket }).describe(
    "Ends an item that was not accepted, such as one over the rate limit, with no message.",
  ),
);

export const OwnerAlert = message(
  "events.owner.alert",
  1,
  z.object({
    topic: z.string().describe("Alerts on one topic are sent sparingly, such as `low-disk`."),
    text: z.string(),
  }).describe("Something that the owner should know."),
);

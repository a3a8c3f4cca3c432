import type { Incoming } from "../../infra/chat/contract.ts";
import { findLinks } from "../../infra/media/links/find.ts";
import { logger, type Payload, traced, withContext } from "../../runtime/mod.ts";
import { ChatCommand, Reply, type Ticket } from "../messages/chat.ts";
import { FORMS } from "./access/read_change.ts";
import type { Desk } from "./desk.ts";
import { lookUp } from "./faults.ts";
import { requestId } from "./ids.ts";
import { type Heard, OWN_COMMANDS, serveOwnCommand } from "./own_commands.ts";
import { parseCommand } from "./parse.ts";

const log = logger("gateway.hear");
/** Twice what Telegram allows with Premium. Only the terminal can exceed it. */
const LONGEST_COMMAND = 16_384;

/**
 * The trust boundary. Only a declared command from a permitted sender gets past it: nothing that
 * any other message says is published, stored or logged.
 */
export async function hear(desk: Desk, message: Incoming): Promise<void> {
  const { session, access, declared, limiter, life: { clock } } = desk;
  const { address, sender } = message;
  const typed = parseCommand(message.text, session);
  if (!typed) return;

  const standing = await access.standing(sender, address.chat);
  if (!standing.allowed && (typed.name !== "whoami" || standing.rule === "stranger")) return;
  const is_owner = standing.rule === "owner";
  const own = OWN_COMMANDS.find(({ name }) => name === typed.name);
  const command = own ?? await declared.find(typed.name);
  if (!command || command.owner_only && !is_owner) return;

  const is_rate_limited = !is_owner && await limiter.isLimited(sender).catch(() => false);
  const correlationId = requestId(address, address.message);
  const request: Ticket = {
    address,
    sender: { id: sender, is_owner },
    requested_at: await desk.cases.firstHeard(correlationId, clock.now()),
    item: [],
    max_bytes: session.maxFileBytes,
  };
  const heard = { typed, message, request, standing };
  await withContext(
    { correlationId, fields: { is_rate_limited }, log: { user_id: sender } },
    () => traced("hear", { command: typed.name }, () => accept(desk, heard, own !== undefined)),
  );
}

async function accept(desk: Desk, heard: Heard, isOwn: boolean): Promise<void> {
  const { session, life, maxAgeMs } = desk;
  const { typed: { name: command, text }, message, request } = heard;
  // What takes access away is never too late.
  const restricts = (FORMS.get(command)?.action ?? "grant") !== "grant";
  if (life.clock.now() - message.date > maxAgeMs && !restricts) {
    return log.warn("Ignored {command}, which is older than COMMAND_MAX_AGE", { command });
  }

  log.info("Heard {command}", { command, chat: message.address.chat });
  session.tally?.opened(message.address);
  if (text.length > LONGEST_COMMAND) {
    const refusal = `That is too long, so keep a command within ${LONGEST_COMMAND} characters.`;
    return await life.publish(Reply, { request, text: refusal, final: "failed" });
  }
  if (isOwn) return await serveOwnCommand(desk, heard);
  const reply_to = await describeReplied(desk, message);
  await desk.declared.ensureMailbox(command);
  await life.publish(ChatCommand, { request, command, text, links: message.links, reply_to });
}

/** Of the message replied to, only its ids and its links. */
async function describeReplied(
  { session }: Desk,
  { address, replied: fetch }: Incoming,
): Promise<Payload<typeof ChatCommand>["reply_to"]> {
  const replied = fetch && await lookUp(fetch);
  if (!replied) return;
  const isAnswer = replied.fromSelf && !parseCommand(replied.text, session);
  return {
    message: replied.message,
    request_id: requestId(address, (isAnswer && replied.replyTo) || replied.message),
    links: [...new Set([...findLinks(replied.text), ...replied.links])],
  };
}

import { Api } from "teleproto/tl/index.js";
import { systemClock } from "../../../runtime/internal.ts";
import { Fatal, logger } from "../../../runtime/mod.ts";
import type { ChatError, ChatSession } from "../contract.ts";
import { codeOf } from "./errors.ts";
import type { Link } from "./link.ts";
import type { TelegramOptions } from "./options.ts";
import { pacer, unpaced } from "./pacing.ts";
import { chatOf } from "./peers.ts";
import { sending } from "./send.ts";
import { openUpdates } from "./updates/mod.ts";
import { PART_BYTES, uploader } from "./upload.ts";

const log = logger("telegram");
const USUAL_PARTS = { default: 4000, premium: 8000 };

/** The chat on an open link. Disposing it closes the link. */
export async function openSession(
  link: Link,
  me: Api.User,
  options: TelegramOptions,
): Promise<ChatSession> {
  const [account, bot] = [String(me.id), me.bot === true];
  const owner = bot ? options.admins[0] : account;
  if (!owner) {
    throw new Fatal("This login is a bot's. Set TELEGRAM_ADMIN_USER_ID to its owner's user id.");
  }
  const { clock = systemClock } = options;
  const prefixes = bot ? [".", "/"] : ["."];
  const maxFileBytes = await mostParts(link, me) * PART_BYTES;
  const updates = await openUpdates({ ...options, link, account, bot, prefixes });
  log.info("Connected to Telegram as {name}", {
    name: me.username ? `@${me.username}` : me.firstName,
    account,
  });
  return {
    account,
    prefixes,
    botName: bot ? me.username : undefined,
    maxFileBytes,
    ...updates,
    ...sending(link, account, { pacer: options.pacing ? pacer(clock) : unpaced, clock }),
    upload: uploader(link, account, maxFileBytes),
    resolve: (name) => resolve(link, name),
    ownerAddress: () => Promise.resolve({ backend: "telegram", account, chat: `user:${owner}` }),
  };
}

async function mostParts(link: Link, me: Api.User): Promise<number> {
  const plan = me.premium ? "premium" : "default";
  // A bot may not ask.
  const found = await link.call(new Api.help.GetAppConfig({ hash: 0 })).catch(() => undefined);
  const config = found instanceof Api.help.AppConfig && found.config;
  const entries = config instanceof Api.JsonObject ? config.value : [];
  const parts = entries.find(({ key }) => key === `upload_max_fileparts_${plan}`)?.value;
  return parts instanceof Api.JsonNumber ? parts.value : USUAL_PARTS[plan];
}

async function resolve(link: Link, name: string): ReturnType<ChatSession["resolve"]> {
  const username = name.replace(/^@/, "");
  const found = await link.call(new Api.contacts.ResolveUsername({ username }))
    .catch((error: ChatError) => {
      if (!codeOf(error).startsWith("USERNAME_")) throw error;
    });
  if (!found) return undefined;
  const { peer } = found;
  return { chat: chatOf(peer), ...peer instanceof Api.PeerUser && { user: String(peer.userId) } };
}

import { join } from "node:path";
import type { Chat } from "../../infra/chat/contract.ts";
import { type Access, parseProxy } from "../../infra/chat/telegram/options.ts";
import type { Settings } from "../settings/mod.ts";
import type { App } from "./app.ts";

/** Telegram as the chat. TELEGRAM_ID must be set. */
export async function telegramChat({ settings, store }: App): Promise<Chat> {
  const { telegram } = await import("../../infra/chat/telegram/mod.ts");
  return telegram({
    ...telegramAccess(settings),
    store,
    folder: telegramFolder(settings),
    lockFolder: join(settings.CACHE_DIR, "locks"),
    session: settings.TELEGRAM_SESSION,
    botToken: settings.TELEGRAM_BOT_TOKEN,
    admins: settings.TELEGRAM_ADMIN_USER_ID,
    maxAgeMs: settings.COMMAND_MAX_AGE,
    pacing: settings.TELEGRAM_PACING,
  });
}

export function telegramAccess(settings: Settings): Access {
  const { TELEGRAM_ID: apiId, TELEGRAM_HASH: apiHash, TELEGRAM_PROXY: proxy } = settings;
  if (!apiId || !apiHash) {
    throw new Error(
      "Set TELEGRAM_ID and TELEGRAM_HASH first, in .env or the environment. They are the api_id " +
        "and api_hash from https://my.telegram.org/apps.",
    );
  }
  return {
    apiId,
    apiHash,
    proxy: proxy ? parseProxy(proxy) : undefined,
    server: settings.TELEGRAM_SERVER,
    serverKey: settings.TELEGRAM_SERVER_KEY,
  };
}

export function telegramFolder(settings: Settings): string {
  return join(settings.DATA_DIR, "telegram");
}

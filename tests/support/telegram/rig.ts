import { join } from "node:path";
import { telegram } from "../../../infra/chat/telegram/mod.ts";
import type { TelegramOptions as ChatOptions } from "../../../infra/chat/telegram/options.ts";
import { sqliteStore } from "../../../runtime/mod.ts";
import { tempFolder } from "../programs.ts";
import { startTelegram, type TelegramOptions } from "./mod.ts";

/** A local Telegram, and the real adapter for it in this process. Pacing is off. */
export async function telegramRig(options: TelegramOptions = {}) {
  const owned = new AsyncDisposableStack();
  const tg = owned.use(await startTelegram(options));
  const { path } = owned.use(tempFolder());
  const defaults: ChatOptions = {
    apiId: tg.credentials.apiId,
    apiHash: tg.credentials.apiHash,
    server: { host: "127.0.0.1", port: tg.port },
    serverKey: tg.appEnv.TELEGRAM_SERVER_KEY,
    ...options.bot ? { botToken: tg.credentials.botToken } : { session: tg.session },
    folder: join(path, "telegram"),
    lockFolder: join(path, "locks"),
    store: owned.use(sqliteStore(":memory:")),
    admins: [],
    maxAgeMs: 86_400_000,
    pacing: false,
  };
  return {
    tg,
    /** A folder that goes with the rig. */
    path,
    options: defaults,
    /** Each chat has the same login and saved place, as after a restart. */
    chat: (overrides: Partial<ChatOptions> = {}) => telegram({ ...defaults, ...overrides }),
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

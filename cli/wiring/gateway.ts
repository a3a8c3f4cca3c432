import { join } from "node:path";
import { gateway } from "../../actors/gateway/mod.ts";
import { rateLimiter } from "../../actors/rate_limit.ts";
import type { Chat } from "../../infra/chat/contract.ts";
import { type Child, sqliteStore } from "../../runtime/mod.ts";
import type { App } from "./app.ts";

/** Long enough for a new fleet's other processes to come up. */
const FLEET_GRACE_MS = 20_000;
/** Long enough for Redis to restart. Owners' commands wait behind it, once in an outage. */
const STORE_PATIENCE_MS = 10_000;

export async function wire(app: App): Promise<Child> {
  const { settings, broker, store, resources } = app;
  const folder = join(settings.DATA_DIR, "gateway");
  return gateway({
    chat: await chooseChat(app),
    broker,
    store,
    disk: resources.use(sqliteStore(join(folder, "state.db"))),
    objects: await app.objects(),
    limiter: rateLimiter(store, {
      limit: settings.RATE_LIMIT,
      windowMs: settings.RATE_LIMIT_WINDOW,
    }),
    owners: settings.TELEGRAM_ADMIN_USER_ID,
    cacheDir: join(folder, "cache"),
    cacheBytes: settings.GATEWAY_CACHE_LIMIT,
    maxAgeMs: settings.COMMAND_MAX_AGE,
    progressAfterMs: settings.PROGRESS_AFTER,
    linkExpiryMs: settings.LINK_EXPIRY,
    firstStartGraceMs: app.services.includes("media-pirate") ? 0 : FLEET_GRACE_MS,
    storePatienceMs: STORE_PATIENCE_MS,
  });
}

async function chooseChat(app: App): Promise<Chat> {
  return app.settings.TELEGRAM_ID
    ? await (await import("./telegram.ts")).telegramChat(app)
    : (await import("./terminal.ts")).standardStreamsChat(app);
}

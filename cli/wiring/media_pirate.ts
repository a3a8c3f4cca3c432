import { mediaPirate } from "../../actors/media_pirate/mod.ts";
import { rateLimiter } from "../../actors/rate_limit.ts";
import type { Child } from "../../runtime/mod.ts";
import type { App } from "./app.ts";
import { downloadOptions } from "./downloads.ts";

export async function wire(app: App): Promise<Child> {
  const { RATE_LIMIT: limit, RATE_LIMIT_WINDOW: windowMs } = app.settings;
  const limiter = rateLimiter(app.store, { limit, windowMs });
  return mediaPirate({ ...await downloadOptions(app), limiter });
}

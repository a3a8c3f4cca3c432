import { dirname, join } from "node:path";
import { logsPath, openLogs } from "../../actors/logger/database.ts";
import { loggerActor } from "../../actors/logger/mod.ts";
import { type Child, health } from "../../runtime/mod.ts";
import type { App } from "./app.ts";

export function wire(app: App): Promise<Child> {
  const { DATA_DIR, LOG_MAX_SIZE, LOG_RETENTION } = app.settings;
  const path = logsPath(DATA_DIR);
  return Promise.resolve(loggerActor({
    db: app.resources.use(openLogs(path)),
    limits: {
      archive: join(dirname(path), "archive"),
      maxBytes: LOG_MAX_SIZE,
      retentionMs: LOG_RETENTION,
    },
    health: () => health(app),
  }));
}

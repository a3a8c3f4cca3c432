import { join } from "node:path";
import { dashboard, keptToken } from "../../actors/dashboard/mod.ts";
import { type Child, hideSecret, logger } from "../../runtime/mod.ts";
import { note } from "../output.ts";
import type { App } from "./app.ts";

const log = logger("dashboard");

export async function wire({ settings, broker, store, resources }: App): Promise<Child> {
  const file = join(settings.DATA_DIR, "dashboard-token");
  const token = settings.HTTP_TOKEN ?? await keptToken(file);
  resources.use(hideSecret(token));
  return dashboard({
    broker,
    store,
    token,
    host: settings.HTTP_HOST,
    port: settings.HTTP_PORT,
    allowedHosts: settings.HTTP_ALLOWED_HOSTS,
    announce({ address, link }) {
      const source = settings.HTTP_TOKEN ? "HTTP_TOKEN" : file;
      log.info("The dashboard is at {address} (sign in with {source})", { address, source });
      // Only a person at a terminal is given the link: anywhere else, it would be kept.
      if (Deno.stderr.isTerminal()) note(`Dashboard: ${link}`);
    },
  });
}

import type { Child } from "../../runtime/mod.ts";
import type { Settings } from "../settings/mod.ts";
import type { App } from "./app.ts";

interface Service {
  load(): Promise<{ wire(app: App): Promise<Child> | Child }>;
  /** Whether it reads or writes media, and so must share the object store with the others. */
  media?: boolean;
}

/** In the order that they start. The Gateway is last, so that it hears nothing before the rest run. */
export const SERVICES: Readonly<Record<string, Service>> = {
  "dashboard": { load: () => import("./dashboard.ts") },
  "logger": { load: () => import("./logger.ts") },
  "quartermaster": { load: () => import("./quartermaster.ts"), media: true },
  "media-pirate": { load: () => import("./media_pirate.ts"), media: true },
  "gateway": { load: () => import("./gateway.ts"), media: true },
};

/** The services to run, in order. Throws if one is unknown, or if they cannot work by themselves. */
export function chooseServices(asked: readonly string[], settings: Settings): string[] {
  const all = Object.keys(SERVICES);
  const unknown = asked.find((name) => !all.includes(name));
  if (unknown !== undefined) {
    throw new Error(
      `${JSON.stringify(unknown)} is not an actor. Use ${all.toSorted().join(", ")}.`,
    );
  }
  const chosen = all.filter((name) => asked.length === 0 || asked.includes(name));
  if (chosen.length === all.length) return chosen;

  const media = all.filter((name) => SERVICES[name].media);
  const splitsMedia = media.some((name) => chosen.includes(name)) &&
    media.some((name) => !chosen.includes(name));
  const missing = [
    !settings.RABBITMQ_URL && "RABBITMQ_URL for the mailboxes",
    !settings.REDIS_URL && "REDIS_URL for the shared state",
    splitsMedia && !settings.S3_ENDPOINT && "S3_ENDPOINT for the media",
  ].filter((text) => text !== false);
  if (missing.length === 0) return chosen;
  throw new Error(
    `${chosen.join(", ")} cannot run apart from the other actors without servers to share. ` +
      `Set ${new Intl.ListFormat("en").format(missing)}, or name no actor to run them all.`,
  );
}

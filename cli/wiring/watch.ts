import { watch } from "../../actors/watch.ts";
import { freeBytes } from "../../infra/disk.ts";
import { health, type Task } from "../../runtime/mod.ts";
import type { App } from "./app.ts";

/** The watch that runs in every process, beside its services. */
export function wireWatch(app: App): Task {
  return watch({
    health: () => health(app),
    freeBytes: () => freeBytes(app.settings.DATA_DIR),
    minFreeBytes: app.settings.MIN_FREE_DISK,
  });
}

import { statfs } from "node:fs/promises";
import { watch } from "../../actors/watch.ts";
import { health, type Task } from "../../runtime/mod.ts";
import type { App } from "./app.ts";

/** The watch that runs in every process, beside its services. */
export function wireWatch(app: App): Task {
  return watch({
    health: () => health(app),
    async freeBytes() {
      const { bavail, bsize } = await statfs(app.settings.DATA_DIR);
      return bavail * bsize;
    },
    minFreeBytes: app.settings.MIN_FREE_DISK,
  });
}

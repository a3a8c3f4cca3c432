import { join } from "node:path";
import type { DownloadOptions } from "../../actors/download/mod.ts";
import type { App } from "./app.ts";
import { converter } from "./converter.ts";
import { downloader } from "./downloader.ts";
import { tools } from "./tools.ts";

/** What MediaPirate and QuarterMaster are both made from. */
export async function downloadOptions(app: App): Promise<DownloadOptions> {
  const { settings, store } = app;
  return {
    store,
    objects: await app.objects(),
    downloader: await app.shared(downloader),
    converter: app.shared(converter),
    tools: app.shared(tools),
    autoUpdate: settings.YTDLP_AUTO_UPDATE,
    workDir: join(settings.DATA_DIR, "work"),
    limits: {
      defaultHeight: settings.DEFAULT_HEIGHT,
      maxBytes: settings.MAX_FILE_SIZE,
      maxSeconds: settings.MAX_DURATION / 1000,
      maxLinks: settings.MAX_LINKS,
      maxEntries: settings.MAX_PLAYLIST_ITEMS,
      quickBytes: settings.HANDOVER_SIZE,
      quickMs: settings.HANDOVER_AFTER,
      slots: { quick: settings.MEDIA_PIRATE_SLOTS, heavy: settings.QUARTERMASTER_SLOTS },
      perHost: settings.DOWNLOADS_PER_HOST,
      attempts: settings.DOWNLOAD_ATTEMPTS,
      retryMs: settings.DOWNLOAD_RETRY_DELAY,
      leaseMs: settings.DOWNLOAD_LEASE,
      checkMs: settings.DOWNLOAD_CHECK_INTERVAL,
      outageMs: settings.OUTAGE_PATIENCE,
      minFreeBytes: settings.MIN_FREE_DISK,
    },
  };
}

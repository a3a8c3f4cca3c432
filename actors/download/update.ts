import { hostname } from "node:os";
import { z } from "zod";
import { deriveId } from "../../runtime/internal.ts";
import { type Life, logger, sleep, table, type Task, task } from "../../runtime/mod.ts";
import { OwnerAlert, Reply, type Ticket } from "../messages/chat.ts";
import type { Engine } from "./engine.ts";

const log = logger("download.update");
const DAY_MS = 86_400_000;
const NOT_UPDATED = "I couldn't update yt-dlp, so the copy that worked stays in use.";

async function update(tools: Engine["tools"], signal: AbortSignal): Promise<string | undefined> {
  try {
    const { outcome, version } = await tools.update({ signal });
    const text = {
      updated: `yt-dlp is now at version ${version}.`,
      current: `yt-dlp is already at its latest version, ${version}.`,
      unmanaged:
        `I didn't install this yt-dlp (${version}), so update it the way it was installed.`,
    }[outcome];
    log.info("The update of yt-dlp ended as {outcome}", { outcome, version });
    return text;
  } catch (error) {
    signal.throwIfAborted();
    log.warn("The update of yt-dlp failed", { error });
  }
}

/** Serves `.update`. */
export async function updateNow({ tools }: Engine, life: Life, request: Ticket): Promise<void> {
  const text = request.sender.is_owner ? await update(tools, life.signal) : undefined;
  const refusal = request.sender.is_owner ? NOT_UPDATED : "Only the owner can update yt-dlp.";
  await life.publish(Reply, { request, text: text ?? refusal, final: text ? "ok" : "failed" });
}

/** Updates once a day on each machine, however often the process restarts. */
export function dailyUpdate(
  { tools, store, workDir }: Pick<Engine, "tools" | "store" | "workDir">,
): Task {
  const updated = table(store, "download.updated", 1, z.number());
  const machine = deriveId(hostname(), workDir);
  return task("daily-update", async ({ clock, signal, publish }) => {
    // It waits a little first, so as to keep out of the way of a start and of a one-off run.
    for (let wait = 60_000;; wait = 3_600_000) {
      await sleep(wait, { clock, signal });
      const now = clock.now();
      const due = await updated
        .update(machine, (last) => last === undefined || now - last >= DAY_MS ? now : last)
        .then(({ before, after }) => before !== after, () => false);
      if (due && !await update(tools, signal)) {
        await publish(OwnerAlert, { topic: "update", text: NOT_UPDATED }, { key: String(now) });
      }
    }
  });
}

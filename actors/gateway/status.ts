import { z } from "zod";
import type { ChatSession } from "../../infra/chat/contract.ts";
import { deriveId } from "../../runtime/internal.ts";
import { type Clock, logger, type Store, table } from "../../runtime/mod.ts";
import type { Progress } from "../messages/downloads.ts";
import type { Cases } from "./cases.ts";
import { isFault } from "./faults.ts";
import { formatBytes, formatSeconds } from "./format.ts";
import { type Case, caseId } from "./ids.ts";

const log = logger("gateway.status");

/** Between any two status messages or edits in one chat. */
const CHAT_GAP_MS = 3000;
const KEEP = { ttlMs: 30 * 86_400_000 };

export type Step = Omit<Progress, "stage"> & { stage: Progress["stage"] | "uploading" };

/** It has no `message` while it is not known whether the send arrived. */
const Shown = z.object({
  message: z.string().optional(),
  text: z.string(),
  stage: z.string(),
  at: z.number(),
});

/** Each slow request's one status message. */
export interface Statuses {
  /** Shows this step, or skips it. No fault of the chat comes out of it. */
  show(at: Case, step: Step): Promise<void>;
  /** Call it once the request is over. */
  remove(at: Case): Promise<void>;
}

export function statuses(
  { session, disk, cases, clock, afterMs }: {
    session: ChatSession;
    disk: Store;
    cases: Cases;
    clock: Clock;
    afterMs: number;
  },
): Statuses {
  const shown = table(disk, "statuses", 1, Shown);
  const quiet = table(disk, "quiet_chats", 1, z.literal(true));
  const busy = new Map<string, Promise<void>>();
  const sendId = (at: Case): string => deriveId(caseId(at), "status");

  async function show(at: Case, step: Step): Promise<void> {
    const { address, requested_at, item } = at.request;
    if (await cases.isAnswered(at) || await cases.isOver(at)) return;
    const text = describeStep(step, item);
    const fraction = step.percent === undefined ? undefined : step.percent / 100;
    if (session.showProgress) return session.showProgress(address, text, fraction);

    const now = clock.now();
    if (now - requested_at < afterMs) return;
    const last = await shown.get(caseId(at));
    // The longer it has run, the less often it is edited.
    const gap = Math.min(60_000, Math.max(5000, (now - requested_at) / 8));
    if (last?.message && (last.text === text || last.stage === step.stage && now - last.at < gap)) {
      return;
    }
    const { before } = await quiet.update(address.chat, () => true, { ttlMs: CHAT_GAP_MS });
    if (before) return;

    const next = { message: last?.message, text, stage: step.stage, at: now };
    // Noted before the send, so that a crash cannot leave a status that nobody removes.
    await shown.set(caseId(at), next, KEEP);
    try {
      if (next.message) return await session.edit(address, next.message, text);
      const { message } = await session.sendText(address, text, sendId(at));
      await shown.set(caseId(at), { ...next, message }, KEEP);
    } catch (error) {
      if (!last && !isFault(error, "offline")) await shown.delete(caseId(at));
      const waitMs = isFault(error, "wait") ? error.retryAfterMs ?? 0 : 30_000;
      await quiet.set(address.chat, true, { ttlMs: Math.max(CHAT_GAP_MS, waitMs) });
      log.debug("A status was skipped", { error });
    }
  }

  return {
    async show(at, step) {
      const id = caseId(at);
      if (busy.has(id)) return;
      const showing = show(at, step).finally(() => busy.delete(id));
      busy.set(id, showing);
      await showing;
    },
    async remove(at) {
      await busy.get(caseId(at))?.catch(() => {});
      const last = await shown.get(caseId(at));
      if (!last) return;
      const { address } = at.request;
      try {
        // Repeating the send is how to learn the id of one that was cut short.
        const message = last.message ??
          (await session.sendText(address, last.text, sendId(at))).message;
        if (message) await session.delete(address, message);
      } catch (error) {
        if (isFault(error, "wait", "offline")) throw error;
        log.warn("A status message could not be removed", { error });
      }
      await shown.delete(caseId(at));
    },
  };
}

export function describeStep(step: Step, item: Case["request"]["item"]): string {
  const { stage, position, percent, bytes, total_bytes, bytes_per_second, eta_seconds } = step;
  const [index, count] = item.findLast(([, count]) => count > 1) ?? [];
  const which = count ? `Item ${index! + 1} of ${count}. ` : "";
  if (stage === "retrying") return `${which}Waiting to try again`;
  if (stage === "queued") return which + (position ? `Number ${position} in the queue` : "Queued");

  const verb = { downloading: "Downloading", converting: "Converting", uploading: "Uploading" };
  const size = total_bytes ? ` of ${formatBytes(total_bytes)}` : "";
  const facts = [
    percent === undefined ? bytes && formatBytes(bytes) : `${Math.floor(percent)}%${size}`,
    bytes_per_second && `${formatBytes(bytes_per_second)}/s`,
    eta_seconds && `${formatSeconds(eta_seconds)} left`,
  ].filter(Boolean).join(", ");
  return `${which}${verb[stage]}${facts && `: ${facts}`}`;
}

import type { z } from "zod";
import type { Sender } from "../../runtime/mod.ts";
import { type Engine, fairOrder, type Job } from "../download/mod.ts";
import { Reply, type Ticket } from "../messages/chat.ts";
import type { ListJobs, Progress } from "../messages/downloads.ts";

const MOST_LINES = 20;

/** Every job: those that are running, and then each tier's queue with its places. */
async function inOrder({ jobs }: Engine): Promise<Job[]> {
  const all = (await jobs.all()).sort((a, b) => a.created_at - b.created_at);
  const running = all.filter(({ runner }) => runner !== undefined);
  const queued = ["quick", "heavy"].flatMap((tier) => {
    const waiting = all.filter((job) => job.tier === tier && job.runner === undefined);
    return fairOrder(waiting, running)
      .map(({ job }, index) => ({ ...job, progress: { ...job.progress, position: index + 1 } }));
  });
  return [...running, ...queued];
}

export async function listJobs(engine: Engine): Promise<z.input<typeof ListJobs.reply>> {
  // A reply is one message, and that has a limit on its size.
  return (await inOrder(engine)).slice(0, 300).map((job) => {
    const { id, title, created_at, attempts, progress, waiters } = job;
    const { kind, url } = waiters[0].wanted;
    const requests = waiters.map(({ correlation_id, request }) => ({
      correlation_id,
      user_id: request.sender.id,
    }));
    return { id, kind, url, title, created_at, attempts, progress, requests };
  });
}

export async function showQueue(engine: Engine, sender: Sender, request: Ticket): Promise<void> {
  const text = describeQueue(await inOrder(engine), request);
  await sender.publish(Reply, { request, text, final: "ok" });
}

/** The sender's own jobs. What they asked for in another chat is not named in front of others. */
function describeQueue(jobs: readonly Job[], { sender, address }: Ticket): string {
  const alone = address.backend === "terminal" ||
    address.chat === `user:${sender.id}` && sender.id === address.account;
  const lines = jobs.flatMap(({ waiters, title, progress }) => {
    const own = waiters.find(({ request }) => request.sender.id === sender.id);
    if (!own) return [];
    const shown = alone || own.request.address.chat === address.chat;
    const name = shown ? title ?? own.wanted.url : "A request from another chat";
    const letters = [...name.replace(/\s+/g, " ")];
    return `${letters.slice(0, 80).join("")}${letters.length > 80 ? "…" : ""}: ${state(progress)}`;
  });
  if (lines.length === 0) return "You have no downloads waiting.";
  const more = lines.length > MOST_LINES ? [`And ${lines.length - MOST_LINES} more.`] : [];
  return [...lines.slice(0, MOST_LINES).map((line, at) => `${at + 1}. ${line}`), ...more].join(
    "\n",
  );
}

function state({ stage, position, percent }: Progress): string {
  if (stage === "retrying") return "waiting to try again";
  if (stage === "queued") return position ? `number ${position} in the queue` : "starting";
  return percent === undefined ? stage : `${stage}, ${Math.floor(percent)}%`;
}

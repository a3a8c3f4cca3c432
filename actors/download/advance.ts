import { DownloadError } from "../../infra/media/downloader.ts";
import { type Life, logger } from "../../runtime/mod.ts";
import { QuarterMasterDownload } from "../messages/downloads.ts";
import { announce, CANCELLED, conclude, failure } from "./answer.ts";
import type { Engine } from "./engine.ts";
import type { Ending, Job } from "./jobs.ts";
import { nextStep, type Work } from "./next_step.ts";
import { onBehalfOf, type Waiter } from "./waiter.ts";

const log = logger("download.wait");

export const DOES_NOT_FIT = failure(
  "evicted",
  "That file keeps leaving the store before I can send it, so the owner should raise STORAGE_LIMIT.",
);

interface Circumstances {
  /** The item has just been ordered, so it has no check yet, and what is stored is a cache hit. */
  ordered?: boolean;
  /** A job that has just ended for this waiter without leaving an object. */
  ended?: { job: string; ending: Ending };
}

/**
 * Takes an item as far as it can go now: to its answer, or onto a waiting list, whose job it returns.
 * Orders, checks and finished jobs all come through here, and any of them may come twice.
 */
export async function advance(
  engine: Engine,
  life: Life,
  waiter: Waiter,
  { ordered = false, ended }: Circumstances = {},
): Promise<Job | undefined> {
  const { ledger, limits } = engine;
  const answered = async (answer: Promise<void>): Promise<undefined> => {
    await answer;
    // Without the note, the check merely repeats the answer.
    if (!ordered) await ledger.answered(waiter).catch(() => {});
  };
  const end = (ending: Ending) => answered(conclude(life, waiter, ending, limits.maxEntries));

  const [fate, step] = await Promise.all([
    // A stored file is sent even while the shared state is down.
    ledger.fate(waiter).catch(() => undefined),
    nextStep(engine, waiter).catch((error) => {
      if (error instanceof DownloadError) return failure(error.reason, error.message);
      throw error;
    }),
  ]);
  if (fate === "answered") return;
  if (fate === "cancelled") return await end(CANCELLED);
  if ("files" in step) return await answered(announce(life, waiter, step, ordered));
  if (!("job" in step)) return await end(step);

  if (!step.borrowed) {
    const ending = ended?.job === step.job ? ended.ending : await ledger.ending(step.job, waiter);
    if (ending) return await end(ending);
  }
  if (waiter.served_by.filter((job) => job === step.job).length > 2) return await end(DOES_NOT_FIT);
  return await enlist(engine, life, waiter, step);
}

async function enlist(engine: Engine, life: Life, waiter: Waiter, work: Work): Promise<Job> {
  const { jobs, ledger, limits } = engine;
  const { recipe } = work;
  const large = recipe.method !== "fetch" &&
    recipe.from.files.reduce((sum, { size }) => sum + size, 0) > limits.quickBytes;
  const { job, added } = await jobs.join(
    {
      id: work.job,
      host: recipe.method === "fetch" ? new URL(recipe.normalised).host : undefined,
      tier: large ? "heavy" : engine.tier,
    },
    waiter,
    life.clock.now(),
  );
  engine.scheduler?.wake();
  if (added) {
    const joined = job.waiters[0].correlation_id;
    if (joined !== waiter.correlation_id) log.info("Joined the download of {joined}", { joined });
    // A cancel notes the fate and then clears the lists; this does the two the other way round.
    // So however they interleave, one of them takes the waiter off.
    if (await ledger.fate(waiter)) await jobs.leave(job.id, [waiter.id]);
  }
  return job;
}

/** Gives QuarterMaster an order of its own for this waiter, unless it has one. */
export async function handOver(life: Life, job: Job, waiter: Waiter): Promise<void> {
  const { id, request, wanted } = waiter;
  if (job.waiters.find((other) => other.id === id)?.tier === "heavy") return;
  await onBehalfOf(
    waiter,
    () => life.publish(QuarterMasterDownload, { request, wanted }, { key: id }),
  );
}

/** Closes a job, and moves each of its waiters on. One that cannot be moved is left to its check. */
export async function settle(
  engine: Engine,
  life: Life,
  id: string,
  result: Ending | "stored" | "not-needed",
): Promise<void> {
  const ended = typeof result === "string" ? undefined : { job: id, ending: result };
  // Noted first, for whoever asked in time but is not yet on the list.
  if (ended) await engine.ledger.ended(id, ended.ending, life.clock.now());
  await Promise.all((await engine.jobs.close(id)).map((waiter) =>
    onBehalfOf(waiter, async () => {
      try {
        const served_by = result === "stored" ? [...waiter.served_by, id] : waiter.served_by;
        const next = await advance(engine, life, { ...waiter, served_by }, { ended });
        if (next?.tier === "heavy" && engine.tier === "quick") await handOver(life, next, waiter);
      } catch (error) {
        log.warn("Could not answer yet, and will when its check comes round", { error });
      }
    })
  ));
}

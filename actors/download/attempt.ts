import { DownloadError } from "../../infra/media/downloader.ts";
import { backoffDelay } from "../../runtime/internal.ts";
import { type Life, logger, traced } from "../../runtime/mod.ts";
import { OwnerAlert } from "../messages/chat.ts";
import { handOver, settle } from "./advance.ts";
import { failure } from "./answer.ts";
import type { Claim } from "./claim.ts";
import { diskFull, isDiskFull } from "./disk.ts";
import type { Engine } from "./engine.ts";
import { pauseHost } from "./hosts.ts";
import type { Ending, Job } from "./jobs.ts";
import { Interrupted, type Monitor, monitor } from "./monitor.ts";
import { nextStep, type Recipe } from "./next_step.ts";
import { produce } from "./produce.ts";

const log = logger("download.try");

/** A site that asks for a longer rest than this gets it, but the request does not wait. */
const LONGEST_WAIT_MS = 3_600_000;

/** One try at a job. It ends the job, or leaves it in the queue with its files for the next. */
export async function attempt(engine: Engine, life: Life, id: string, held: Claim): Promise<void> {
  const { jobs, limits, tier } = engine;
  const { clock } = life;
  const { owner } = held.lease;
  const began = clock.now();
  let watching: Monitor | undefined;

  // The scheduler chose it from a list that may be out of date.
  const begun = await jobs.change(id, (job) => {
    if (job.tier !== tier || job.ready_at > began) return job;
    const failures = job.failures + (job.runner === undefined ? 0 : 1);
    return { ...job, runner: owner, attempts: job.attempts + 1, failures };
  });
  if (!begun) return await held.folder.remove();
  if (begun.runner !== owner) return;
  const job = begun;
  const timing = () => ({ attempt: job.attempts, duration_ms: clock.now() - began });

  async function finish(result: Parameters<typeof settle>[3]): Promise<void> {
    await watching?.end();
    // The lease is kept until both are over, even if one fails.
    const steps = [settle(engine, life, id, result), held.folder.remove()];
    await Promise.allSettled(steps);
    await Promise.all(steps);
  }

  /** Puts the job back in the queue, and lets go of it. */
  async function requeue(change: Partial<Job> = {}): Promise<void> {
    await watching?.end();
    const queued = await jobs.change(id, (now) => {
      if ((now.runner ?? owner) !== owner) return now;
      const credited = watching?.credit(now) ?? now;
      const idle = {
        runner: undefined,
        ready_at: clock.now(),
        progress: { stage: "queued" },
      } as const;
      return { ...credited, ...idle, ...change };
    });
    await held[Symbol.asyncDispose]();
    if (tier === "quick" && queued?.tier === "heavy") {
      await Promise.all(queued.waiters.map((waiter) => handOver(life, queued, waiter)));
    }
  }

  async function interrupted({ why }: Interrupted): Promise<void> {
    if (why === "large" || why === "slow") {
      log.info("Handing over to QuarterMaster, as it is {why}", { why });
      // QuarterMaster goes on with the same attempt.
      return await requeue({ tier: "heavy", attempts: job.attempts - 1 });
    }
    log.info(why === "unwanted" ? "Stopped, as nobody wants it" : "Stopped, as another has it");
    await held.folder.remove();
  }

  async function failed(error: unknown): Promise<void> {
    log.warn("Attempt {attempt} failed", { ...timing(), error });
    if (isDiskFull(error)) {
      // Room first: on a full disk even the answer cannot be written.
      await held.folder.remove();
      await alertLowDisk(engine, life);
      return await finish(endingOf(diskFull()));
    }
    const known = error instanceof DownloadError ? error : undefined;
    if (known && !known.transient) return await finish(endingOf(known));
    if (!known && await engine.inOutage(clock)) {
      return await requeue({ ready_at: clock.now() + limits.retryMs });
    }

    const failures = (watching?.credit(await jobs.get(id) ?? job) ?? job).failures + 1;
    const backoff = backoffDelay({ minMs: limits.retryMs, maxMs: 60 * limits.retryMs }, failures);
    const wait = Math.max(backoff, known?.retryAfterMs ?? 0);
    if (job.host !== undefined && (known?.reason === "rate-limited" || known?.retryAfterMs)) {
      await pauseHost(engine.store, job.host, clock.now(), Math.min(wait, LONGEST_WAIT_MS));
    }
    if (failures >= limits.attempts || wait > LONGEST_WAIT_MS) {
      if (!known) log.error("Gave up after {failures} failures of our own", { failures, error });
      return await finish(endingOf(error));
    }
    const ready_at = clock.now() + wait;
    await requeue({ tier: "heavy", failures, ready_at, progress: { stage: "retrying" } });
  }

  let result: Ending | "stored" | "not-needed";
  try {
    const recipe = await recipeFor(engine, job);
    if (!recipe) result = "not-needed";
    else if (job.failures >= limits.attempts) {
      log.error("Gave up, as its worker died {failures} times", { failures: job.failures });
      result = KEEPS_CRASHING;
    } else {
      log.info("Began to {method} {key}", { method: recipe.method, key: recipe.key });
      const watch = watching = await monitor(engine, life, job, held);
      const work = () => produce(engine, recipe, held, watch);
      result = await traced("download", { attempt: job.attempts }, work) ?? "stored";
      log.info("Attempt {attempt} succeeded", { ...timing(), key: recipe.key });
    }
  } catch (thrown) {
    await watching?.end();
    if (life.signal.aborted) return await requeue();
    const error = watching?.signal.aborted ? watching.signal.reason : thrown;
    return await (error instanceof Interrupted ? interrupted(error) : failed(error));
  }
  await finish(result);
}

/** Ends a job that cannot be given a work folder, since its items would otherwise wait for ever. */
export async function turnAway(
  engine: Engine,
  life: Life,
  id: string,
  error: DownloadError,
): Promise<void> {
  log.error("Could not make a work folder", { error });
  if (isDiskFull(error)) await alertLowDisk(engine, life);
  await settle(engine, life, id, endingOf(error));
}

/** Nothing, if the job was done or had ended between its waiter's look and its joining. */
async function recipeFor(
  engine: Engine,
  job: Job,
): Promise<Recipe | undefined> {
  const { id, waiters } = job;
  const unbegun = job.attempts === 1 && job.best_bytes === 0 ? id : undefined;
  const [step, ending] = await Promise.all([
    nextStep(engine, waiters[0], { unbegun }),
    engine.ledger.ending(id, waiters[0]),
  ]);
  return "job" in step && step.job === id && (!ending || step.borrowed) ? step.recipe : undefined;
}

const KEEPS_CRASHING = failure(
  "interrupted",
  "That download was cut short every time that I tried it, so I have given up.",
);

function endingOf(error: unknown): Ending {
  return error instanceof DownloadError
    ? { ...failure(error.reason, error.message), owner_text: error.forOwner }
    : failure("internal", "Something went wrong on my side, so I couldn't fetch that.");
}

function alertLowDisk({ limits }: Engine, { publish }: Life): Promise<void> {
  const reserve = `${Math.round(limits.minFreeBytes / 2 ** 20)} MiB`;
  const text = `A download failed for lack of disk space. Galleon keeps ${reserve} free ` +
    `(MIN_FREE_DISK), so make room on the disk of DATA_DIR, or lower STORAGE_LIMIT.`;
  return publish(OwnerAlert, { topic: "low-disk", text }, { key: "low-disk" });
}

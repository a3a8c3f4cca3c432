import { freeBytes } from "../../infra/disk.ts";
import { type Jobs, jobTable } from "./jobs.ts";
import { type Ledger, ledger } from "./ledger.ts";
import type { DownloadOptions } from "./options.ts";
import { type OutageWatch, outageWatch } from "./outage.ts";
import { type Shelf, shelf } from "./shelf.ts";
import type { Tier } from "./waiter.ts";

/** What one worker's handlers, scheduler and downloads share. */
export interface Engine extends Required<DownloadOptions> {
  readonly tier: Tier;
  readonly jobs: Jobs;
  readonly ledger: Ledger;
  readonly shelf: Shelf;
  readonly inOutage: OutageWatch;
  /** Set by the scheduler while it runs. */
  scheduler?: {
    /** Looks at the queue now. */
    wake(): void;
    /** Keeps looking at the queue, and returns the job's place in it if it is not running. */
    watch(job: string): number | undefined;
  };
}

export function downloadEngine(tier: Tier, options: DownloadOptions): Engine {
  return {
    ...options,
    freeBytes: options.freeBytes ?? freeBytes,
    tier,
    jobs: jobTable(options.store),
    ledger: ledger(options.store),
    shelf: shelf(options.objects, options.workDir),
    inOutage: outageWatch(options),
  };
}

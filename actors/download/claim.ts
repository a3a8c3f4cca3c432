import { newId } from "../../runtime/internal.ts";
import { acquireLease, type Clock, type Lease } from "../../runtime/mod.ts";
import type { Engine } from "./engine.ts";
import type { Job } from "./jobs.ts";
import { claimFolder, createFolder, jobOfFolder, type WorkFolder } from "./work_folder.ts";

/** All that an attempt needs to itself. */
export interface Claim extends AsyncDisposable {
  readonly folder: WorkFolder;
  readonly lease: Lease;
  /** One of the host's places, to give up as soon as the download is over. */
  readonly seat?: Lease;
}

/** The leases that are held, and the work folders on this machine, as last seen. */
export interface Holdings {
  leases: Map<string, string>;
  folders: string[];
}

export function jobLease(job: string): string {
  return `download.job/${job}`;
}

/** An owner is named after its folder, so that its neighbours can tell when it has died. */
export function folderOf(owner: string): string {
  return owner.split("/")[0];
}

/** Whether the job's lease names a folder here that nobody holds any more. */
export async function isAbandoned(root: string, owner: string, seen: Holdings): Promise<boolean> {
  if (!seen.folders.includes(folderOf(owner))) return false;
  const folder = await claimFolder(root, folderOf(owner));
  folder?.park();
  return folder !== undefined;
}

/**
 * Takes a job's folder, its lease and a seat at its host, or none of them. `first` allows the
 * host's last seat, which is kept for a user who has nothing else running.
 */
export async function claim(
  engine: Engine,
  job: Job,
  seen: Holdings,
  { clock, first }: { clock: Clock; first: boolean },
): Promise<Claim | undefined> {
  const { store, workDir, limits } = engine;
  const deceased = seen.leases.get(jobLease(job.id));
  const seats = freeSeats(job, seen, limits.perHost, first);
  if (job.host !== undefined && seats.length === 0) return;

  const earlier = deceased
    ? [folderOf(deceased)]
    : seen.folders.filter((name) => jobOfFolder(name) === job.id);
  let adopted: WorkFolder | undefined;
  for (const name of earlier) adopted ??= await claimFolder(workDir, name);
  // A neighbour holds the bytes. It is about to take the lease, or to renew one that the store lost,
  // so it gets the time of one lease before the work begins again from nothing.
  const patience = Math.max(job.created_at, job.ready_at) + limits.leaseMs;
  if (!adopted && earlier.length > 0 && (deceased || clock.now() < patience)) return;
  // A waiter's clock may be ahead of this one, and `fresh` compares the two.
  const since = Math.max(clock.now(), ...job.waiters.map(({ request }) => request.requested_at));
  const folder = adopted ?? await createFolder(workDir, job.id, since);
  if (!folder) return;

  await using held = new AsyncDisposableStack();
  held.defer(() => adopted ? folder.park() : folder.remove());
  const owner = `${folder.name}/${newId()}`;
  const take = async (name: string): Promise<Lease | undefined> => {
    const options = { ttlMs: limits.leaseMs, owner, replaces: deceased, clock };
    const lease = held.use(await acquireLease(store, name, { ...options, outlastsOutage: true }));
    if (lease) seen.leases.set(name, owner);
    return lease;
  };

  const lease = await take(jobLease(job.id));
  if (!lease) return;
  let seat: Lease | undefined;
  if (job.host !== undefined) {
    for (const name of seats) seat ??= await take(name);
    if (!seat) return;
  }
  held.move();
  return {
    folder,
    lease,
    seat,
    async [Symbol.asyncDispose]() {
      // The folder is let go first, so that whoever gets the lease next can resume from it.
      folder.park();
      await Promise.all([seat?.release(), lease.release()]);
    },
  };
}

/** The host's seats that this job may take, best first: a dead owner's, and the kept one last. */
function freeSeats(job: Job, { leases }: Holdings, perHost: number, first: boolean): string[] {
  const seats = Array.from({ length: perHost }, (_, at) => `download.host/${job.host}/${at}`);
  const deceased = leases.get(jobLease(job.id));
  const inherited = seats.filter((seat) => deceased && leases.get(seat) === deceased);
  const open = first || perHost === 1 ? seats : seats.slice(0, -1);
  return [...inherited, ...open.filter((seat) => !leases.has(seat))];
}

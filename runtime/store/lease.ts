import { type Clock, systemClock } from "../clock.ts";
import { newId } from "../ids.ts";
import type { Store } from "./contract.ts";

const TABLE = "runtime.leases.v1";

/** The sole right to some work. It is renewed until it is released or lost. */
export interface Lease extends AsyncDisposable {
  readonly owner: string;
  /** Aborts when another owner has it, or when it ran out while the store could not be reached. */
  readonly lost: AbortSignal;
  release(): Promise<void>;
}

export interface LeaseOptions {
  /** How long it outlives an owner that died. */
  ttlMs: number;
  /** Must be unique to this holder. Default: a random id. */
  owner?: string;
  /** Takes the lease from this owner, who is known to be dead, without waiting for it to run out. */
  replaces?: string;
  /** Keeps the lease while the store cannot be reached, since nobody else can take it then. */
  outlastsOutage?: boolean;
  clock?: Clock;
}

/** Who holds a lease now, if anyone. */
export function leaseOwner(store: Store, name: string): Promise<string | undefined> {
  return store.get(TABLE, name);
}

/** Every lease that is held now. */
export function listLeases(store: Store): Promise<[name: string, owner: string][]> {
  return store.list(TABLE);
}

/** Takes a lease, or returns `undefined` if it is held. */
export async function acquireLease(
  store: Store,
  name: string,
  options: LeaseOptions,
): Promise<Lease | undefined> {
  const { ttlMs, owner = newId(), replaces, clock = systemClock } = options;
  const take = (from: string | undefined): Promise<boolean> =>
    store.swap(TABLE, name, from, owner, ttlMs);

  let heldUntil = clock.now() + ttlMs;
  if (!(await take(undefined) || (replaces !== undefined && await take(replaces)))) return;

  const lost = new AbortController();
  let released = false;
  let renewing = Promise.resolve();
  let cancel = clock.after(ttlMs / 3, tick);

  function tick(): void {
    renewing = renew().then((held) => {
      if (released) return;
      if (held) cancel = clock.after(ttlMs / 3, tick);
      else lost.abort(new Error(`The lease on ${name} was lost.`));
    });
  }

  async function renew(): Promise<boolean> {
    const asked = clock.now();
    try {
      // An emptied store has forgotten the lease. If nobody else has taken it, the work goes on.
      if (!(await take(owner) || await take(undefined))) return false;
      heldUntil = asked + ttlMs;
      return true;
    } catch {
      return options.outlastsOutage === true || clock.now() < heldUntil;
    }
  }

  async function release(): Promise<void> {
    if (released) return;
    released = true;
    cancel();
    await renewing;
    // If the store is down, the lease runs out by itself.
    await store.swap(TABLE, name, owner, undefined).catch(() => {});
  }

  return { owner, lost: lost.signal, release, [Symbol.asyncDispose]: release };
}

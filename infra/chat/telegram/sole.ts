// Telegram revokes a login that is connected twice, so a Gateway first proves that it is alone.
import { mkdirSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { deriveId, leaseOwner, newId } from "../../../runtime/internal.ts";
import { acquireLease, Fatal } from "../../../runtime/mod.ts";
import type { TelegramOptions } from "./options.ts";
import { persist } from "./patience.ts";

const LEASE_MS = 30_000;
const WHY = "Telegram revokes a login that is connected twice, so this one did not connect.";

export interface Claim extends AsyncDisposable {
  /** Aborts if another Gateway has taken the login after all. */
  readonly lost: AbortSignal;
}

/**
 * Claims a login: on this machine by a file lock, and across the fleet by a lease. Rejects with
 * `Fatal` if another Gateway has it. Waits for the store, since only that can tell.
 */
export async function claimLogin(
  identity: string,
  { lockFolder, store, clock }: TelegramOptions,
  signal: AbortSignal,
): Promise<Claim> {
  const name = `telegram-${deriveId("login", identity)}`;
  await using held = new AsyncDisposableStack();

  mkdirSync(lockFolder, { recursive: true, mode: 0o700 });
  const path = join(lockFolder, `${name}.lock`);
  const file = held.use(Deno.openSync(path, { create: true, write: true, mode: 0o600 }));
  if (!file.tryLockSync(true)) {
    throw new Fatal(`Another Gateway on this machine is using this Telegram login. ${WHY}`);
  }

  // Whoever took the lease under this very lock is dead. A copy of the file is not this lock.
  const { dev, ino, birthtime } = file.statSync();
  const here = `${hostname()} ${dev}:${ino}:${birthtime?.getTime()} `;
  const lease = await persist("ask the store who has the Telegram login", signal, async () => {
    const holder = await leaseOwner(store, name);
    const taken = await acquireLease(store, name, {
      ttlMs: LEASE_MS,
      owner: here + newId(),
      replaces: holder?.startsWith(here) ? holder : undefined,
      outlastsOutage: true,
      clock,
    });
    if (taken) return held.use(taken);
    throw new Fatal(
      `Another Gateway, on ${holder?.split(" ")[0] ?? "another machine"}, is using this Telegram ` +
        `login. ${WHY} If the other has just died, start again in ${LEASE_MS / 1000} seconds.`,
    );
  });

  const owned = held.move();
  return { lost: lease.lost, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

import { rmSync } from "node:fs";
import { join } from "node:path";
import { lockFile, transaction } from "../../sqlite.ts";
import type { Tables } from "./tables.ts";

/** The mailbox in which an owner's replies arrive from other processes. */
export function replyBox(owner: string): string {
  return `runtime.reply.${owner}`;
}

/**
 * Makes this process an owner of deliveries. It holds a file lock that the system drops when the
 * process dies, so others can tell at once, with no lease to run out.
 */
export function becomeOwner(tables: Tables, path: string, id: string): Disposable {
  const lock = lockFile(lockPath(path, id));
  tables.addOwner.run(id);
  return {
    [Symbol.dispose]() {
      lock?.[Symbol.dispose]();
      forget(tables, path, id);
    },
  };
}

/** Returns what dead owners held to its mailboxes, and says whether there were any. */
export function reapOwners(tables: Tables, path: string, self: string): boolean {
  const dead = tables.owners.all().map(({ id }) => String(id)).filter((id) => {
    using lock = id === self ? undefined : lockFile(lockPath(path, id));
    return lock !== undefined;
  });
  for (const id of dead) forget(tables, path, id);
  return dead.length > 0;
}

function forget(tables: Tables, path: string, id: string): void {
  transaction(tables.db, () => {
    tables.release.run(`${id}.*`);
    tables.empty.run(replyBox(id));
    tables.removeOwner.run(id);
  });
  rmSync(lockPath(path, id), { force: true });
}

function lockPath(path: string, id: string): string {
  return join(`${path}-owners`, id);
}

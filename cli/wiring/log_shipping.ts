import type { DatabaseSync } from "node:sqlite";
import { openLogs, storeBatch } from "../../actors/logger/database.ts";
import { LogBatch } from "../../actors/messages/logs.ts";
import { type Batch, batchSink } from "../../runtime/internal.ts";
import { type Broker, sender, type Sink } from "../../runtime/mod.ts";

export interface Shipper extends AsyncDisposable {
  readonly sink: Sink;
  /** Until this is called, records only wait. */
  connect(broker: Broker): void;
}

/**
 * Takes this process's records to the Logger.
 *
 * `database` is the Logger's, when it runs in this process. Records then go straight there: in its
 * mailbox, the last ones before a stop could not be read until the next start.
 */
export function shipper(database?: string): Shipper {
  const connected = Promise.withResolvers<Broker>();
  let started = false;
  let db: DatabaseSync | undefined;

  const storedHere = (batch: Batch): boolean => {
    if (!database) return false;
    try {
      storeBatch(db ??= openLogs(database), batch);
      return true;
    } catch {
      // The Logger will meet the same fault, report it, and keep the batch until it is mended.
      return false;
    }
  };
  const sink = batchSink({
    name: "the Logger",
    async send(batch) {
      const { publish } = sender(await connected.promise);
      if (!storedHere(batch)) await publish(LogBatch, batch, { key: batch.id });
    },
  });
  return {
    sink,
    connect(broker) {
      started = true;
      connected.resolve(broker);
    },
    async [Symbol.asyncDispose]() {
      if (started) await sink[Symbol.asyncDispose]();
      db?.close();
      db = undefined;
    },
  };
}

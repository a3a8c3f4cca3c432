import { backoffDelay } from "../backoff.ts";
import { type Clock, deadline, systemClock } from "../clock.ts";
import { newId } from "../ids.ts";
import { detached } from "../telemetry.ts";
import { logger } from "./logger.ts";
import { atLeast, type LogRecord, type Sink } from "./record.ts";

export interface Batch {
  /** The same each time that this batch is tried, so that a receiver can drop the repeat. */
  id: string;
  records: LogRecord[];
}

export interface BatchOptions {
  /** Where the records go, for the report of those dropped. */
  name: string;
  /** Called for one batch at a time, in order. If it rejects, it is given the batch again later. */
  send(batch: Batch): Promise<void>;
  /** How long a record waits for company. Default 200 ms. */
  delayMs?: number;
  /** The most characters in a batch. At the default, 160,000, its JSON is always under 1 MiB. */
  batchSize?: number;
  /** How many characters may wait before new records are dropped. Default 8,000,000. */
  bufferSize?: number;
  /** How long closing waits for the last batches. Default 3 s. */
  closeMs?: number;
  clock?: Clock;
}

const RETRY = { minMs: 250, maxMs: 10_000 };
const log = logger("runtime.log");

/** A sink for a slow destination. It never waits: what does not fit is dropped, and reported. */
export function batchSink(options: BatchOptions): Sink & AsyncDisposable {
  const { name, send, delayMs = 200, closeMs = 3_000, clock = systemClock } = options;
  const { batchSize = 160_000, bufferSize = 8_000_000 } = options;
  const queue: (Batch & { size: number; sealed: boolean })[] = [];
  let waiting = 0;
  let dropped = 0;
  let failures = 0;
  let closed = false;
  let sending: Promise<void> | undefined;
  let cancelTimer: (() => void) | undefined;

  const reportDrops = (): void => {
    const count = dropped;
    dropped = 0;
    if (count === 0) return;
    log.error("Dropped {dropped} log records on their way to {to}", { dropped: count, to: name });
  };

  // What arrives meanwhile waits for the next round, so a send that logs cannot keep itself going.
  const sendWaiting = async (): Promise<void> => {
    for (let left = queue.length; left > 0 && queue.length > 0; left--) {
      const batch = queue[0];
      batch.sealed = true;
      await send({ id: batch.id, records: batch.records });
      waiting -= queue.shift()?.size ?? 0;
      failures = 0;
    }
    reportDrops();
  };

  const flush = (): Promise<void> => {
    cancelTimer?.();
    cancelTimer = undefined;
    return sending ??= detached(sendWaiting).catch(() => void failures++).finally(() => {
      sending = undefined;
      schedule();
    });
  };

  const schedule = (): void => {
    if (closed || sending || cancelTimer || queue.length === 0) return;
    const usual = queue.length > 1 ? 0 : delayMs;
    cancelTimer = clock.after(failures > 0 ? backoffDelay(RETRY, failures) : usual, flush);
  };

  const sink: Sink = (record) => {
    if (closed) return;
    const size = sizeOf(record);
    // The last fifth is kept for the records that will explain the trouble.
    const room = atLeast(record.level, "warn") ? bufferSize : bufferSize * 0.8;
    if (waiting + size > room) return void dropped++;
    let batch = queue.at(-1);
    if (!batch || batch.sealed || batch.size + size > batchSize) {
      queue.push(batch = { id: newId(), records: [], size: 0, sealed: false });
    }
    batch.records.push(record);
    batch.size += size;
    waiting += size;
    schedule();
  };

  const drain = async (): Promise<void> => {
    await sending;
    await flush();
    // Once more, for the report of any drops.
    if (failures === 0) await flush();
  };

  return Object.assign(sink, {
    async [Symbol.asyncDispose](): Promise<void> {
      if (closed) return;
      await deadline(drain(), closeMs, () => new Error("late"), clock).catch(() => {});
      closed = true;
      cancelTimer?.();
      for (const batch of queue.splice(0)) dropped += batch.records.length;
      reportDrops();
    },
  });
}

/** About the length of its JSON, at a fraction of the cost of making that. */
function sizeOf(value: unknown): number {
  if (typeof value === "string") return value.length + 3;
  if (typeof value !== "object" || value === null) return 8;
  let size = 2;
  for (const name in value) size += name.length + 3 + sizeOf(Reflect.get(value, name));
  return size;
}

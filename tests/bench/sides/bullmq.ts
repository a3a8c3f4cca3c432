/** BullMQ, adding a window of jobs at a time, and keeping none that is finished. */
import { Queue, Worker } from "bullmq";
import { Redis } from "ioredis";
import { serveRounds } from "./rounds.ts";
import { note, type Tally, tally, WINDOW } from "./workload.ts";

/** A job has no place for a correlation id but its data. */
const ID_BYTES = 44;
const connect = () => new Redis(Deno.env.get("REDIS_URL")!, { maxRetriesPerRequest: null });
const queue = new Queue("notes", {
  connection: connect(),
  defaultJobOptions: { removeOnComplete: true },
});
let round: Tally;
const worker = new Worker("notes", ({ data }) => Promise.resolve(round.take(data, data.id)), {
  connection: connect(),
  concurrency: WINDOW,
});
await Promise.all([queue.waitUntilReady(), worker.waitUntilReady()]);

await serveRounds(async ({ count }: { count: number }) => {
  const { id, complete } = round = tally(count, crypto.randomUUID());
  const began = performance.now();
  for (let first = 0; first < count; first += WINDOW) {
    const job = (_: unknown, at: number) => ({
      name: "note",
      data: { ...note(first + at, ID_BYTES), id },
    });
    await queue.addBulk(Array.from({ length: Math.min(WINDOW, count - first) }, job));
  }
  await complete;
  return performance.now() - began;
});

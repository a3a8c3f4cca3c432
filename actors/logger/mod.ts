/**
 * The Logger stores every actor's records, and answers questions about them.
 *
 * @module
 */
import type { DatabaseSync } from "node:sqlite";
import { type Actor, actor, type Life, logger, on, sleep } from "../../runtime/mod.ts";
import { ChatCommand, Reply } from "../messages/chat.ts";
import { LogBatch, RequestStats, SearchLogs, TraceRequest } from "../messages/logs.ts";
import { answerCommand, declaration } from "./commands.ts";
import { storeBatch } from "./database.ts";
import type { Health } from "./health.ts";
import { type Limits, rotate } from "./rotate.ts";
import { search } from "./search.ts";
import { requestStats } from "./stats.ts";
import { traceRequest } from "./trace.ts";

export interface LoggerOptions {
  db: DatabaseSync;
  limits: Limits;
  health: Health;
}

const CHORES_EVERY_MS = 30_000;
const STORE_AGAIN_MS = 10_000;
const log = logger("logger");

export function loggerActor({ db, limits, health }: LoggerOptions): Actor {
  const failing = new Set<string>();

  // A failure is logged once, not each time: its record is one more batch that would fail.
  const attempt = async (chore: string, life: Life, work: () => unknown): Promise<boolean> => {
    try {
      await work();
      if (failing.delete(chore)) log.info("The Logger can {chore} again", { chore });
      return true;
    } catch (error) {
      if (life.signal.aborted) return false;
      if (!failing.has(chore)) log.error("The Logger cannot {chore}", { chore, error });
      failing.add(chore);
      return false;
    }
  };

  return actor("logger", [
    on(LogBatch, async (batch, handling) => {
      const stored = await attempt("store records", handling, () => storeBatch(db, batch));
      if (!stored) handling.defer(STORE_AGAIN_MS);
    }),
    on(SearchLogs, (query) => search(db, query)),
    on(TraceRequest, ({ id }) => traceRequest(db, id)),
    on(RequestStats, (query, { clock }) => requestStats(db, query, clock.now())),
    on(ChatCommand, async (command, { publish }) => {
      const answer = await answerCommand(command, db, health);
      if (answer) await publish(Reply, { request: command.request, ...answer });
    }),
  ], {
    // A long search takes turns with the batches.
    concurrency: 16,
    advertise: declaration,
    async run(life) {
      while (!life.signal.aborted) {
        await attempt(
          "rotate records",
          life,
          () => rotate(db, limits, life.clock.now(), life.signal),
        );
        await sleep(CHORES_EVERY_MS, life).catch(() => {});
      }
    },
  });
}

import { existsSync } from "node:fs";
import { logsPath, openLogs } from "../actors/logger/database.ts";
import { search } from "../actors/logger/search.ts";
import { traceRequest } from "../actors/logger/trace.ts";
import {
  type LogPage,
  type LogQuery,
  SearchLogs,
  TraceRequest,
  type TraceResult,
} from "../actors/messages/logs.ts";
import { messageOf, redactText } from "../runtime/internal.ts";
import { sender } from "../runtime/mod.ts";
import { note } from "./output.ts";
import type { Settings } from "./settings/mod.ts";
import { openBroker } from "./wiring/backends.ts";

/** Where `galleon logs` and `galleon trace` read from. */
export interface LogSource extends AsyncDisposable {
  search(query: LogQuery): Promise<LogPage>;
  trace(id: string): Promise<TraceResult>;
}

/** The fleet's Logger if there is one and it answers, and otherwise this machine's database. */
export async function openLogSource(settings: Settings): Promise<LogSource> {
  const path = logsPath(settings.DATA_DIR);
  if (!settings.RABBITMQ_URL) return local(path);
  try {
    return await remote(settings, existsSync(path) ? 4_000 : 10_000);
  } catch (error) {
    const why = `The Logger cannot be asked: ${redactText(messageOf(error)).replace(/\.$/, "")}.`;
    if (!existsSync(path)) {
      throw new Error(`${why} Start it, or run this on the machine that keeps the logs.`);
    }
    note(`${why} Reading ${path}, which may lack the latest records.`);
    return local(path);
  }
}

async function remote(settings: Settings, firstAnswerMs: number): Promise<LogSource> {
  await using opening = new AsyncDisposableStack();
  const { ask } = sender(opening.use(await openBroker(settings)));
  await ask(SearchLogs, { limit: 1 }, { timeoutMs: firstAnswerMs });
  const patient = { timeoutMs: 15_000 };
  return Object.assign(opening.move(), {
    search: (query: LogQuery) => ask(SearchLogs, query, patient),
    trace: (id: string) => ask(TraceRequest, { id }, patient),
  });
}

function local(path: string): LogSource {
  const opened = new AsyncDisposableStack();
  let db = opened.use(openLogs(":memory:"));
  let found = false;
  // Looking creates no file, and `--follow` may begin before the bot's first start.
  const current = (): typeof db => {
    if (!found && existsSync(path)) [db, found] = [opened.use(openLogs(path)), true];
    return db;
  };
  return Object.assign(opened, {
    search: (query: LogQuery) => search(current(), query),
    trace: (id: string) => traceRequest(current(), id),
  });
}

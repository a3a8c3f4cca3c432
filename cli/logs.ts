import type { LogPage, LogQuery } from "../actors/messages/logs.ts";
import { messageOf } from "../runtime/internal.ts";
import { formatJson, formatPretty, type LogRecord, sleep } from "../runtime/mod.ts";
import { type Filters, limitOf, toQuery } from "./log_filters.ts";
import { type LogSource, openLogSource } from "./log_source.ts";
import { note, print } from "./output.ts";
import { loadSettings } from "./settings/mod.ts";
import { logFormat, usesColor } from "./wiring/logging.ts";

export interface LogsOptions extends Filters {
  limit?: string;
  follow?: boolean;
  json?: boolean;
  pretty?: boolean;
}

type Search = Omit<LogQuery, "limit">;

const PAGE = 1000;
/** How many records a person is shown who did not say how many, or which. */
const SCREENFUL = 100;
const FOLLOW_EVERY_MS = 300;

/** `galleon logs`: prints the stored records that match, oldest first. */
export async function run(options: LogsOptions): Promise<number> {
  const query = toQuery(options, Date.now());
  const settings = loadSettings();
  const json = options.json || (!options.pretty && logFormat(settings, Deno.stdout) === "json");
  const style = { color: usesColor(Deno.stdout), date: true };
  let shown = 0;
  const show = (records: LogRecord[]): void => {
    shown += records.length;
    const lines = records.map((record) => json ? formatJson(record) : formatPretty(record, style));
    if (lines.length > 0) print(lines.join("\n"));
  };
  const browsing = (options.follow || Deno.stdout.isTerminal()) && !query.id && !query.since;
  const limit = options.limit === undefined ? browsing && SCREENFUL : limitOf(options.limit);

  await using source = await openLogSource(settings);
  let cursor = 0;
  const catchUp = async (): Promise<void> => {
    for (let more = true; more;) {
      const page = await source.search({ ...query, after: cursor, limit: PAGE });
      show(page.records);
      ({ last: cursor, more } = page);
    }
  };
  if (limit) {
    const { records, last, more } = await newest(source, query, limit);
    if (more && !options.limit) {
      note(`These are the last ${limit}. Use --limit or --since for more.`);
    }
    show(records);
    cursor = last;
  } else await catchUp();

  if (!options.follow) {
    if (shown === 0) note("No stored record matches.");
    return 0;
  }
  for (let reachable = true;;) {
    await sleep(FOLLOW_EVERY_MS);
    try {
      await catchUp();
      reachable = true;
    } catch (error) {
      if (reachable) note(`The logs cannot be read. Still trying. ${messageOf(error)}`);
      reachable = false;
    }
  }
}

async function newest(source: LogSource, query: Search, limit: number): Promise<LogPage> {
  let found = await source.search({ ...query, limit: Math.min(limit, PAGE) });
  while (found.more && found.records.length < limit) {
    const left = Math.min(limit - found.records.length, PAGE);
    const older = await source.search({ ...query, before: found.first, limit: left });
    found = { ...older, records: older.records.concat(found.records), last: found.last };
  }
  return found;
}

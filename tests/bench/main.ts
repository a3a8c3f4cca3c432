/**
 * `deno task bench [--json] [ROW…]`. It exits with 1 if a goal is missed, or a side did not do its
 * work. docs/performance.md gives the method.
 *
 * @module
 */
import { openLab } from "./lab.ts";
import type { Figure, Row } from "./measure.ts";
import { describe, machine } from "./report.ts";
import { burst, cacheHit, telegramClip, terminalClip } from "./rows/clips.ts";
import { idle, peakMemory, startUp } from "./rows/footprint.ts";
import { logLookup } from "./rows/logs.ts";
import { backlog, rabbitActors, sqliteActors } from "./rows/messages.ts";
import { busyCacheHit, upload } from "./rows/uploads.ts";

const ROWS: Record<string, Row> = {
  "rabbitmq": rabbitActors,
  "sqlite": sqliteActors,
  "terminal": terminalClip,
  "telegram": telegramClip,
  "cache": cacheHit,
  "burst": burst,
  "upload": upload,
  "busy": busyCacheHit,
  "memory": peakMemory,
  "logs": logLookup,
  "backlog-rabbitmq": backlog("rabbitmq"),
  "backlog-sqlite": backlog("sqlite"),
  "start": startUp,
  "idle": idle,
};

async function run(row: Row): Promise<Figure[]> {
  await using lab = openLab();
  // A row's files come to gigabytes, so even Ctrl-C must remove them.
  const abandon = () => lab[Symbol.asyncDispose]().finally(() => Deno.exit(130));
  Deno.addSignalListener("SIGINT", abandon);
  try {
    return await row(lab);
  } finally {
    Deno.removeSignalListener("SIGINT", abandon);
  }
}

async function main(args: string[]): Promise<number> {
  const json = args.includes("--json");
  const asked = args.filter((arg) => arg !== "--json");
  const unknown = asked.find((name) => !Object.hasOwn(ROWS, name));
  if (unknown !== undefined) {
    console.error(`"${unknown}" is not a row. Use --json, ${Object.keys(ROWS).join(", ")}.`);
    return 2;
  }
  if (Deno.build.os !== "linux") {
    console.error("The benchmark reads /proc, so it runs on Linux only.");
    return 2;
  }
  // With --json, standard output holds the data alone.
  const say = json ? console.error : console.log;
  const rows: (Figure & { row: string })[] = [];
  const failed: string[] = [];
  say(machine());
  for (const row of asked.length > 0 ? asked : Object.keys(ROWS)) {
    const began = performance.now();
    const figures = await run(ROWS[row]).catch((error) => {
      console.error(`\n[${row}] FAILED`, error);
      failed.push(row);
    });
    if (!figures) continue;
    say(`\n[${row}] ${Math.round((performance.now() - began) / 1000)} s`);
    say(figures.map(describe).join("\n"));
    rows.push(...figures.map((figure) => ({ row, ...figure })));
  }
  if (json) console.log(JSON.stringify({ version: 1, machine: machine(), rows, failed }, null, 2));
  return failed.length > 0 || rows.some(({ met }) => met === false) ? 1 : 0;
}

Deno.exit(await main(Deno.args));

import { drawWaterfall, explainMiss } from "../actors/logger/waterfall.ts";
import { formatJson } from "../runtime/mod.ts";
import { openLogSource } from "./log_source.ts";
import { print } from "./output.ts";
import { loadSettings } from "./settings/mod.ts";
import { usesColor } from "./wiring/logging.ts";

/** `galleon trace ID`: draws one request as a waterfall. */
export async function run(id: string, { json }: { json?: boolean }): Promise<number> {
  if (!id.trim()) throw new Error("The id is empty. Give a request's id, or its first characters.");
  await using source = await openLogSource(loadSettings());
  const { matches, trace } = await source.trace(id);
  if (!trace) throw new Error(explainMiss(id, matches));
  const columns = Deno.stdout.isTerminal() ? Deno.consoleSize().columns : undefined;
  print(
    json ? formatJson(trace) : drawWaterfall(trace, { color: usesColor(Deno.stdout), columns }),
  );
  return 0;
}

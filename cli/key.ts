import { createInterface } from "node:readline";
import process from "node:process";
import { findLinks, type Height, normalise, objectKey } from "../infra/media/links/mod.ts";
import { decodeText } from "../infra/text.ts";
import { print } from "./output.ts";
import { loadSettings } from "./settings/mod.ts";

/** Prints a line for each link, or for each line of standard input. Exits 1 if any has no key. */
export async function run(links: string[]): Promise<number> {
  const { DEFAULT_HEIGHT } = loadSettings();
  const lines = links.length > 0 ? links : await inputLines();
  let code = 0;
  for await (const line of lines) {
    if (links.length === 0 && !line.trim()) continue;
    const columns = describe(line.trim(), DEFAULT_HEIGHT);
    if (columns[0] === "-") code = 1;
    print(columns.join("\t"));
  }
  return code;
}

/** Typed lines are answered one by one. A file is decoded whole, however it was saved. */
async function inputLines(): Promise<AsyncIterable<string> | string[]> {
  if (Deno.stdin.isTerminal()) return createInterface({ input: process.stdin });
  return decodeText(await new Response(Deno.stdin.readable).bytes()).split("\n");
}

function describe(text: string, defaultHeight: Height): [string, string] {
  if (text.includes("\uFFFD")) return ["-", "not valid text: save the list as UTF-8"];
  // A whole link is taken as it is: there is no sentence whose full stop it might end with.
  const found = normalise(text) && !/\s/.test(text) ? [text] : findLinks(text);
  if (found.length > 1) return ["-", "more than one link"];
  const [url] = found;
  if (!url) return ["-", "not a web link"];
  return [objectKey({ kind: "video", url }, { defaultHeight }), normalise(url)!];
}

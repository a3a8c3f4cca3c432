import { printable } from "../runtime/internal.ts";
import { type DeadLetter, type DeadLetters, deadLetters, formatJson } from "../runtime/mod.ts";
import { columns, note, print } from "./output.ts";
import { loadSettings } from "./settings/mod.ts";
import { openBroker } from "./wiring/backends.ts";

const SHORT_ID = 8;
const HEADINGS = ["ID", "WHEN", "ACTOR", "TYPE", "REQUEST", "TRIES", "WHY"];
const DONE = { replay: "replayed", drop: "dropped" };

/** `galleon dead list` */
export function list({ json }: { json?: boolean }): Promise<number> {
  return withLetters(async (letters) => {
    const all = await letters.list();
    if (json) return all.forEach((letter) => print(formatJson(letter)));
    if (all.length === 0) return note("There are no dead letters.");
    print(columns([HEADINGS, ...all.map(row)]));
  });
}

/** `galleon dead show ID` */
export function show(id: string, { json }: { json?: boolean }): Promise<number> {
  return withLetters(async (letters) => {
    const letter = pick(await letters.list(), id);
    if (json) return print(formatJson(letter));
    const { body, ...facts } = letter;
    const known = Object.entries(facts).filter(([, value]) => value !== undefined);
    print(columns(known.map(([name, value]) => [name, printable(String(value))])));
    print(`\n${indented(body).split("\n").map((line) => printable(line)).join("\n")}`);
  });
}

/** `galleon dead replay` and `galleon dead drop` */
export function settle(
  action: "replay" | "drop",
  ids: string[],
  { all }: { all?: boolean },
): Promise<number> {
  if (all ? ids.length > 0 : ids.length === 0) {
    throw new Error(`Give the ids to ${action}, or else --all.`);
  }
  return withLetters(async (letters) => {
    const found = await letters.list();
    const chosen = all
      ? found.filter(({ actor }) => action === "drop" || actor).reverse()
      : ids.map((id) => pick(found, id));
    if (chosen.length === 0) note(`There are no dead letters to ${action}.`);
    const unrouted = action === "replay" && chosen.find(({ actor }) => !actor);
    if (unrouted) throw new Error(`${unrouted.id} cannot be replayed. ${unrouted.error}`);
    const wanted = [...new Set(chosen.map(({ id }) => id))];
    const done = await letters[`${action}All`](wanted);
    for (const id of wanted) print(`${id} ${done.has(id) ? DONE[action] : "had gone already"}`);
  });
}

async function withLetters(work: (letters: DeadLetters) => Promise<void>): Promise<number> {
  await using broker = await openBroker(loadSettings());
  await work(deadLetters(broker));
  return 0;
}

function pick(letters: DeadLetter[], id: string): DeadLetter {
  const matches = letters.filter((letter) => id !== "" && letter.id.startsWith(id));
  if (matches.length === 1) return matches[0];
  throw new Error(
    matches.length === 0
      ? `No dead letter has the id ${JSON.stringify(id)}. See "galleon dead list".`
      : `${matches.length} dead letters have ids that begin with ${id}. Give more of it.`,
  );
}

function row(
  { id, at, actor, type, correlation_id, attempts, reason, error }: DeadLetter,
): string[] {
  return [
    id.slice(0, SHORT_ID),
    at.replace(/\.\d+/, ""),
    actor || "-",
    type ?? "-",
    correlation_id?.slice(0, SHORT_ID) ?? "-",
    String(attempts),
    `${reason}: ${error ?? ""}`.slice(0, 100),
  ].map((cell) => printable(cell));
}

function indented(body: string): string {
  try {
    return JSON.stringify(JSON.parse(body), null, 2);
  } catch {
    return body;
  }
}

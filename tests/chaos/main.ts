/**
 * `deno task chaos`: sends requests to the real product while breaking it, and judges from outside.
 * docs/reliability.md describes the method.
 *
 * @module
 */
import { Command, InvalidArgumentError, Option } from "commander";
import { type Result, runCampaign } from "./campaign.ts";
import { faultKinds, makePlan, type Mode, type Plan } from "./plan.ts";

/** A fault that finds nothing to hit does not count. This share of them must land. */
const MUST_LAND = 5 / 6;
const MOST_SHOWN = 30;

function whole(text: string): number {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Use a whole number.");
}

const options = new Command("deno task chaos")
  .addOption(new Option("--mode <mode>", "run only this one").choices(["fleet", "embedded"]))
  .option("--seed <number>", "replay this seed (default: a new one)", whole)
  .option("--requests <count>", "how many requests to send", whole, 1000)
  .option("--faults <count>", "how many faults to inject", whole, 120)
  .option("--patience <seconds>", "how long to wait on a bot that sends nothing", whole, 120)
  .option("--plan", "print the plan as JSON, and run nothing")
  .parse(Deno.args, { from: "user" })
  .opts();
const { seed = Math.floor(Math.random() * 1e6), requests, faults, patience } = options;

/** A campaign that missed its faults proves nothing. */
function shortfalls(plan: Plan, { landed }: Result): string[] {
  const missed = new Set(plan.faults.map(({ kind }) => kind))
    .difference(new Set(landed.map(({ kind }) => kind)));
  const least = Math.floor(plan.faults.length * MUST_LAND);
  return [...missed].map((kind) => `a kind of fault never landed: ${kind}`)
    .concat(landed.length < least ? [`too few faults landed: ${least} are needed`] : []);
}

function report(plan: Plan, result: Result, problems: string[]): string {
  const { tally: { items, files, errors, cancelled, replies }, landed, repeats, records } = result;
  const waiting = landed.map((fault) => fault.waiting).sort((a, b) => a - b);
  const count = (kind: string) => landed.filter((fault) => fault.kind === kind).length;
  const groups = Map.groupBy(problems, (problem) => problem.split(/:| \(/)[0]);
  const size = `--requests ${plan.requests.length} --faults ${plan.faults.length}`;
  return [
    `${plan.mode}, seed ${seed}: ${problems.length ? "FAILED" : "passed"} in ` +
    `${Math.round(result.seconds)} s`,
    `  ${plan.requests.length} requests, ${items} items: ${files} files, ${errors} errors for ` +
    `bad links, ${cancelled} cancelled, ${replies} replies to .cancel`,
    `  ${repeats} repeated sends were dropped by Telegram`,
    `  ${landed.length} of ${plan.faults.length} faults landed, with a median of ` +
    `${waiting[waiting.length >> 1] ?? 0} requests waiting:`,
    ...faultKinds(plan.mode).map((kind) => `${String(count(kind)).padStart(7)} ${kind}`),
    ...[...groups].flatMap(([name, group]) => [
      `  ${group.length} × ${name}`,
      ...group.slice(0, MOST_SHOWN).map((problem) => `      ${problem}`),
    ]),
    ...records ? [`  The logs and the chats are in ${records}`] : [],
    `  To replay: deno task chaos --mode ${plan.mode} --seed ${seed} ${size}`,
  ].join("\n");
}

for (const mode of (options.mode ? [options.mode] : ["fleet", "embedded"]) as Mode[]) {
  const plan = makePlan({ mode, seed, requests, faults });
  if (options.plan) {
    console.log(JSON.stringify(plan));
    continue;
  }
  const tell = (line: string): void => console.error(`${mode}, seed ${seed}: ${line}`);
  tell("starting");
  const result = await runCampaign(plan, { patienceMs: patience * 1000, tell });
  const problems = [...result.violations, ...shortfalls(plan, result)];
  console.log(report(plan, result, problems));
  if (problems.length > 0) Deno.exitCode = 1;
}

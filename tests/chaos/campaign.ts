/** Runs a plan against the real product, and has it judged. */
import { setTimeout as sleep } from "node:timers/promises";
import { Audience } from "./audience.ts";
import type { Identity } from "./catalogue.ts";
import { blowFor } from "./faults.ts";
import { judge, type Verdict } from "./judge.ts";
import { leftovers } from "./leftovers.ts";
import type { Fault, Plan } from "./plan.ts";
import { keepRecords } from "./records.ts";
import { openStage, type Stage } from "./stage.ts";

/** The least time between two requests. */
const GAP_MS = 100;
/** Users hold back while this many requests wait, so a slow machine gets a longer campaign. */
const MOST_WAITING = 100;

export interface Landed extends Fault {
  /** How many requests lacked an answer at that moment. */
  waiting: number;
  at: string;
}

export interface Result extends Verdict {
  landed: Landed[];
  /** Sends that Telegram dropped for a repeated `random_id`: each would have been a duplicate. */
  repeats: number;
  seconds: number;
  /** Where the logs and the chats were kept, if there is a violation. */
  records?: string;
}

export async function runCampaign(
  plan: Plan,
  { patienceMs = 120_000, tell = (_line: string): void => {} } = {},
): Promise<Result> {
  const began = performance.now();
  await using stage = await openStage(plan);
  const audience = new Audience(stage, plan.requests, patienceMs);
  const turns = new Map<string, Promise<void>[]>();
  const landed: Landed[] = [];
  const mishaps: string[] = [];
  let sending = true;
  const idle = (): boolean => !sending && audience.waiting().length === 0;

  async function inject(fault: Fault): Promise<void> {
    const { target, strike } = blowFor(fault, { stage, audience, idle });
    const queue = turns.get(target) ?? [];
    // Faults must not fall so far behind that the requests run out before them.
    sending = false;
    await queue.at(-2);
    sending = true;
    const land = (): void => {
      const waiting = audience.waiting().length;
      landed.push({ ...fault, waiting, at: new Date().toISOString() });
      tell(`request ${fault.before}, ${waiting} waiting: ${fault.kind}`);
    };
    const turn = Promise.resolve(queue.at(-1)).then(() => strike(land))
      .catch((error) => void mishaps.push(`"${fault.kind}" was not got over: ${error.message}`));
    turns.set(target, [...queue, turn]);
  }

  await audience.grant();
  let stuck = 0;
  for (const index of plan.requests.keys()) {
    for (const fault of plan.faults) if (fault.before === index) await inject(fault);
    const hasRoom = () => audience.waiting().length - stuck < MOST_WAITING;
    if (!await audience.waitFor(hasRoom)) stuck = audience.waiting().length;
    audience.send(index);
    await sleep(GAP_MS);
  }
  sending = false;
  await Promise.all([...turns.values()].flat());
  await audience.waitFor(idle);

  tell("waiting for it to fall quiet");
  const left = await windDown(stage, patienceMs);
  // Only now that nothing runs can no second answer be on its way.
  const { tally, violations } = await judgeChats(stage, audience);
  violations.push(...left, ...mishaps);
  return {
    tally,
    violations,
    landed,
    repeats: stage.tg.stats.repeats,
    seconds: (performance.now() - began) / 1000,
    records: violations.length > 0 ? await keepRecords(stage, audience.said, landed) : undefined,
  };
}

/** The product must tidy up while it runs, stop when it is told to, and leave nothing then. */
async function windDown(stage: Stage, patienceMs: number): Promise<string[]> {
  const found = await settled(stage, patienceMs);
  await Promise.all(stage.members.map(async (member) => {
    const code = await member.stop("SIGTERM");
    if (code !== 0) found.push(`a process stopped badly: ${member.name}, with ${code}`);
    for (const code of member.collapses) {
      found.push(`a process ended by itself: ${member.name}, with ${code}`);
    }
  }));
  return [...new Set([...found, ...await leftovers(stage, { running: false })])];
}

async function settled(stage: Stage, patienceMs: number): Promise<string[]> {
  for (const end = Date.now() + patienceMs;; await sleep(500)) {
    const found = await leftovers(stage, { running: true });
    if (found.length === 0 || Date.now() > end) return found;
  }
}

async function judgeChats({ tg, catalogue }: Stage, { said }: Audience): Promise<Verdict> {
  const identities = new Map<string, Identity>();
  for (const { file } of tg.sent) {
    if (file && !identities.has(file.sha256)) {
      identities.set(file.sha256, await catalogue.identify(file));
    }
  }
  return judge({
    said,
    sent: tg.sent,
    saved: tg.me,
    expected: catalogue.expected,
    identity: ({ sha256 }) => identities.get(sha256)!,
  });
}

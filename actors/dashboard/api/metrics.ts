// Each scrape reads the whole fleet afresh, so every dashboard gives the same figures.
import { Gauge, Registry } from "prom-client";
import { deadLetters, health } from "../../../runtime/mod.ts";
import { ListJobs, Progress } from "../../messages/downloads.ts";
import { RequestStats } from "../../messages/logs.ts";
import type { Call } from "./call.ts";
import { askActor, reach } from "./upstream.ts";

const WINDOW_MS = 5 * 60_000;

type Sample = [labels: Record<string, string>, value: number | null | undefined];
type Report = (name: string, help: string, samples: Sample[]) => void;

const SOURCES: Record<string, (call: Call, report: Report) => Promise<void>> = {
  store: actors,
  broker: dead,
  quartermaster: jobs,
  logger: answers,
};

/** A source that is away leaves its figures out, and never fails the scrape. */
export async function metrics(call: Call): Promise<Response> {
  const registry = new Registry();
  const report: Report = (name, help, samples) => {
    const known = samples.filter(([, value]) => value != null);
    if (known.length === 0) return;
    const labelNames = Object.keys(known[0][0]);
    const gauge = new Gauge({ name: `galleon_${name}`, help, labelNames, registers: [registry] });
    for (const [labels, value] of known) gauge.set(labels, value!);
  };
  const sources = Object.entries(SOURCES).map(async ([source, read]): Promise<Sample> => {
    return [{ source }, await read(call, report).then(() => 1, () => 0)];
  });
  report("source_up", "Whether this source of figures answered.", await Promise.all(sources));
  const headers = { "content-type": registry.contentType };
  return new Response(await registry.metrics(), { headers });
}

async function actors({ broker, store }: Call, report: Report): Promise<void> {
  const all = await reach("store", health({ broker, store }));
  const each = (value: (actor: typeof all[number]) => number | null): Sample[] =>
    all.map((actor) => [{ actor: actor.name }, value(actor)]);
  const summed = (field: "restarts" | "busy"): Sample[] =>
    each(({ replicas }) => replicas.reduce((sum, replica) => sum + replica[field], 0));
  report("actor_up", "Whether the actor is running.", each(({ up }) => Number(up)));
  report("actor_replicas", "Its live replicas.", each(({ replicas }) => replicas.length));
  report("actor_restarts", "Restarts of its live replicas.", summed("restarts"));
  report("actor_busy", "Messages that it is handling.", summed("busy"));
  report("mailbox_depth", "Messages that wait for it.", each(({ depth }) => depth));
}

async function dead({ broker }: Call, report: Report): Promise<void> {
  const count = await reach("broker", deadLetters(broker).count());
  report("dead_letters", "Messages that were given up on.", [[{}, count]]);
}

async function jobs(call: Call, report: Report): Promise<void> {
  const stages = (await askActor(call, ListJobs, {})).map(({ progress }) => progress.stage);
  report(
    "jobs",
    "Downloads in each stage.",
    Progress.shape.stage.options.map((stage) => [
      { stage },
      stages.filter((other) => other === stage).length,
    ]),
  );
}

async function answers(call: Call, report: Report): Promise<void> {
  const since = call.clock.now() - WINDOW_MS;
  const { total } = await askActor(call, RequestStats, { since, bucket_ms: WINDOW_MS });
  const seconds = (ms?: number): number | undefined => ms && ms / 1000;
  report("recent_answers", "Answers in the last 5 minutes.", [
    [{ outcome: "ok" }, total.ok],
    [{ outcome: "failed" }, total.failed],
  ]);
  report("recent_cache_hits", "Those that came from the cache.", [[{}, total.cached]]);
  report("recent_latency_seconds", "How long those answers took.", [
    [{ percentile: "50" }, seconds(total.p50_ms)],
    [{ percentile: "95" }, seconds(total.p95_ms)],
  ]);
}

// A process that notes each job in a file, for tests to kill. A negative job kills it.
import { z } from "zod";
import { actor, message, on, start } from "../../runtime/mod.ts";
import { openBroker } from "./backends.ts";

export const Job = message("commands.work.job", 1, z.object({ n: z.number() }));

if (import.meta.main) {
  const [place, path, stallsAt] = Deno.args;
  const file = Deno.openSync(path, { create: true, append: true });
  const worker = actor("worker", [on(Job, async ({ n }) => {
    if (n < 0) Deno.kill(Deno.pid, "SIGKILL");
    await new Promise((resolve) => setTimeout(resolve, n < Number(stallsAt) ? 5 : 600_000));
    file.writeSync(new TextEncoder().encode(`${n}\n`));
  })], { concurrency: 100 });
  const system = await start(worker, { broker: await openBroker(JSON.parse(place)) });
  console.log("started");
  await system.done;
}

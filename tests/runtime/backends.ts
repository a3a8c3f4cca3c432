import { join } from "node:path";
import { rabbitBroker, sqliteBroker } from "../../runtime/mod.ts";
import { tempFolder } from "../support/programs.ts";
import { hasRabbit, sharedRabbit } from "../support/servers.ts";

/**
 * Runs each case on SQLite and on RabbitMQ. A case gets `connect`, which opens one more connection
 * to its own empty broker, and `place`, from which another process can open one.
 */
export function onBothBrokers(suite: string, cases) {
  const run = (placeFor) => async (t) => {
    for (const [name, test] of Object.entries(cases)) {
      await t.step(name, async () => {
        await using opened = new AsyncDisposableStack();
        const place = placeFor(crypto.randomUUID());
        await test({ place, connect: async () => opened.use(await openBroker(place)) });
      });
    }
  };
  Deno.test(`${suite} on SQLite`, async (t) => {
    await using folder = tempFolder();
    await run((name) => ({ path: join(folder.path, name) }))(t);
  });
  Deno.test(`${suite} on RabbitMQ`, { ignore: !hasRabbit }, async (t) => {
    await using rabbit = await sharedRabbit();
    await run((namespace) => ({ url: rabbit.url, namespace }))(t);
  });
}

export async function openBroker({ path, url, namespace }) {
  return path ? sqliteBroker(path) : await rabbitBroker(url, { namespace });
}

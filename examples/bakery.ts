import { z } from "zod";
import {
  type Actor,
  actor,
  logger,
  message,
  on,
  question,
  sqliteBroker,
  start,
  supervisor,
  withContext,
} from "../runtime/mod.ts";

export const Bake = message("commands.oven.bake", 1, z.object({ loaf: z.string() }));
export const Baked = message("events.oven.baked", 1, z.object({ loaf: z.string() }));
export const Stock = question("queries.shelf.stock", 1, z.object({}), z.array(z.string()));

const log = logger("bakery");

export function oven({ heat }: { heat(loaf: string): Promise<void> }): Actor {
  return actor("oven", [
    on(Bake, async ({ loaf }, { publish }) => {
      await heat(loaf); // If this throws, the message is tried again later.
      log.info("Baked {loaf}", { loaf }); // The correlation id is added for you.
      await publish(Baked, { loaf }, { delayMs: 200 }); // It must cool first.
    }),
  ], { concurrency: 4 });
}

export function shelf({ ring }: { ring(text: string): void }): Actor {
  // Any handler may run twice, but a repeat has the same id.
  const loaves = new Map<string, string>();
  return actor("shelf", [
    on(Baked, ({ loaf }, { message }) => {
      loaves.set(message.id, loaf);
      ring(`${loaf} is ready for ${message.correlation_id}`);
    }),
    on(Stock, () => [...loaves.values()]),
  ]);
}

if (import.meta.main) {
  const bell = Promise.withResolvers<string>();
  const bakery = supervisor("bakery", [
    shelf({ ring: bell.resolve }),
    oven({ heat: () => Promise.resolve() }),
  ]);
  await using broker = sqliteBroker(":memory:"); // Or a file, or: await rabbitBroker(url)
  await using system = await start(bakery, { broker });

  await withContext({ correlationId: "order-1" }, () => system.publish(Bake, { loaf: "rye" }));
  console.log(await bell.promise);
  console.log(`On the shelf: ${await system.ask(Stock, {})}`);
}

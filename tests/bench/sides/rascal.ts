/** rascal, on the same kind of queue as amqplib and with the same window. */
import rascal from "rascal";
import { serveRounds } from "./rounds.ts";
import {
  type Note,
  note,
  QUEUE_ARGUMENTS,
  sendAll,
  type Tally,
  tally,
  WINDOW,
} from "./workload.ts";

const NAME = "rascal";
const broker = await rascal.BrokerAsPromised.create({
  vhosts: {
    "/": {
      connection: { url: Deno.env.get("RABBITMQ_URL"), socketOptions: { noDelay: true } },
      // It holds a channel until a message is confirmed, so its pool is its window.
      publicationChannelPools: { confirmPool: { min: WINDOW, max: WINDOW, autostart: true } },
      exchanges: [NAME],
      queues: { [NAME]: { options: { arguments: QUEUE_ARGUMENTS } } },
      bindings: [`${NAME}[note] -> ${NAME}`],
      publications: { note: { exchange: NAME, routingKey: "note", confirm: true } },
      subscriptions: { note: { queue: NAME, prefetch: WINDOW } },
    },
  },
});
const fail = (error: Error) => {
  throw error;
};
broker.on("error", fail);

let round: Tally;
type Delivery = { properties: { correlationId: string } };
(await broker.subscribe("note")).on("error", fail)
  .on("message", ({ properties }: Delivery, note: Note, acknowledge: () => void) => {
    round.take(note, properties.correlationId);
    acknowledge();
  });

await serveRounds(async ({ count }: { count: number }) => {
  round = tally(count, crypto.randomUUID());
  const began = performance.now();
  const sent = sendAll(count, async (number) => {
    const session = await broker.publish("note", note(number), {
      options: { correlationId: round.id },
    });
    await new Promise((resolve, reject) => session.on("success", resolve).on("error", reject));
  });
  await Promise.all([sent, round.complete]);
  return performance.now() - began;
});

/** Bare amqplib: persistent and confirmed, on a quorum queue, with no validation and no logs. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { setImmediate } from "node:timers";
import { connect, type Message } from "amqplib";
import { serveRounds } from "./rounds.ts";
import { note, QUEUE_ARGUMENTS, sendAll, tally, WINDOW } from "./workload.ts";

const NAME = "amqplib";
const open = () => connect(Deno.env.get("RABBITMQ_URL")!, { noDelay: true });
const [outward, inward] = [await open(), await open()];
const publisher = await outward.createConfirmChannel();
await publisher.assertExchange(NAME, "topic");
await publisher.assertQueue(NAME, { arguments: QUEUE_ARGUMENTS });
await publisher.bindQueue(NAME, NAME, "note");

await serveRounds(async ({ count }: { count: number }) => {
  const { id, take, complete } = tally(count, crypto.randomUUID());
  const consumer = await inward.createChannel();
  await consumer.prefetch(WINDOW);
  // One acknowledgement for each turn of the event loop is faster than one for each message.
  let last: Message | undefined;
  const acknowledge = () => {
    if (last) consumer.ack(last, true);
    last = undefined;
  };
  await consumer.consume(NAME, (message) => {
    take(JSON.parse(message!.content.toString()), message!.properties.correlationId);
    if (!last) setImmediate(acknowledge);
    last = message!;
  });

  const began = performance.now();
  const sent = sendAll(count, (number) =>
    new Promise<void>((resolve, reject) => {
      const properties = { persistent: true, messageId: crypto.randomUUID(), correlationId: id };
      const body = Buffer.from(JSON.stringify(note(number)));
      publisher.publish(NAME, "note", body, properties, (no) => no ? reject(no) : resolve());
    }));
  await Promise.all([sent, complete]);
  const ms = performance.now() - began;

  acknowledge();
  await consumer.close();
  assert.equal((await publisher.checkQueue(NAME)).messageCount, 0, "unacknowledged messages");
  return ms;
});

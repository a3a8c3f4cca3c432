import type { Channel, Message } from "amqplib";
import { sleep } from "../../clock.ts";
import { codeOf, RESOURCE_LOCKED } from "./calls.ts";
import { closeChannel, type Link } from "./link.ts";
import { Hold } from "./subscription.ts";

const ASK_AGAIN_MS = 50;

/**
 * Shows each message of a queue. RabbitMQ has no way to look but to take them and give them back,
 * so an exclusive queue serves as a lock, or two readers would each see a part.
 */
export async function browseQueue(
  link: Link,
  queue: string,
  visit: (message: Message, hold: Hold) => void | Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  const lockName = `${queue}.lock`;
  const lock = await takeLock(link, lockName, signal);
  try {
    const channel = await link.channel(signal);
    const hold = new Hold(channel);
    try {
      const { messageCount } = await channel.checkQueue(queue);
      for (
        let left = messageCount, message;
        left > 0 && (message = await channel.get(queue));
        left--
      ) {
        hold.take(message);
        await visit(message, hold);
      }
      hold.flush();
      channel.nackAll(true);
      // The answer comes from the queue itself, so it has taken everything back by then.
      await channel.checkQueue(queue);
    } finally {
      await hold.close();
    }
  } finally {
    await lock.deleteQueue(lockName).catch(() => {});
    await closeChannel(lock);
  }
}

async function takeLock(link: Link, name: string, signal: AbortSignal): Promise<Channel> {
  while (true) {
    const channel = await link.channel(signal);
    try {
      await channel.assertQueue(name, { exclusive: true, durable: false });
      return channel;
    } catch (error) {
      if (codeOf(error) !== RESOURCE_LOCKED) throw error;
    }
    await sleep(ASK_AGAIN_MS, { signal });
  }
}

import { z } from "zod";
import { type Broker, type Consumer, DEAD, type Delivery, LETTERS } from "../broker/contract.ts";
import { type Clock, sleep } from "../clock.ts";
import { enterContext } from "../context.ts";
import { logger } from "../log/logger.ts";
import { MAX_MESSAGE_BYTES, tryDecode } from "../mailbox/envelope.ts";
import { contextOf } from "../mailbox/open.ts";
import { message } from "../message.ts";
import { sender } from "../sender.ts";
import { letterOf } from "./letter.ts";

export const DeadLettered = message(
  "events.runtime.dead_letter",
  1,
  z.object({
    id: z.string().describe("The letter's id, by which it is replayed."),
    actor: z.string(),
    reason: z.string(),
    error: z.string().optional(),
    attempts: z.int(),
    message: z.looseObject({
      id: z.string(),
      type: z.string(),
      version: z.int(),
      correlation_id: z.string(),
      payload: z.unknown().optional(),
    }).optional().describe("Its envelope, if it could be read."),
  }).describe("A message went to the dead letters. It is published under that message's id."),
);

const ANNOUNCE_AGAIN_MS = 5_000;
const log = logger("runtime.dead");

/** Announces each dead message and then shelves it, whether an actor or the broker buried it. */
export function announceDeaths(
  broker: Broker,
  clock: Clock,
  signal: AbortSignal,
): Promise<Consumer> {
  const { publish } = sender(broker, { clock });

  async function announce(delivery: Delivery): Promise<void> {
    const { id, actor, reason, error, attempts, type } = letterOf(delivery);
    const envelope = tryDecode(delivery.body);
    const context = contextOf(actor || "runtime", delivery, envelope);
    await enterContext(context, async () => {
      // News of a dead batch of records would be the next batch.
      if (type?.startsWith("logs.")) return;
      log.error("A message for {actor} went to the dead letters: {error}", {
        letter: id,
        actor,
        type,
        reason,
        attempts,
        error: error ?? reason,
      });
      // Or an actor that fails on these would feed itself for ever.
      if (type === DeadLettered.type) return;
      const fits = delivery.body.length < MAX_MESSAGE_BYTES / 2;
      const news = { id, actor, reason, error, attempts, message: fits ? envelope : undefined };
      await enterContext(
        fits ? context : { ...context, fields: {} },
        () => publish(DeadLettered, news, { key: id }),
      );
    });
    await delivery.move(LETTERS);
  }

  async function receive(delivery: Delivery): Promise<void> {
    while (!delivery.lost && !signal.aborted) {
      try {
        return await announce(delivery);
      } catch {
        await sleep(ANNOUNCE_AGAIN_MS, { signal, clock }).catch(() => {});
      }
    }
  }
  return broker.consume(DEAD, { prefetch: 8, receive, signal });
}

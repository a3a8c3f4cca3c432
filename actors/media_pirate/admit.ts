import { deriveId } from "../../runtime/internal.ts";
import { type Handling, logger } from "../../runtime/mod.ts";
import { DOES_NOT_FIT, type Engine, takeOrder } from "../download/mod.ts";
import { Reply, Silence, type Ticket } from "../messages/chat.ts";
import { DownloadFailed, type Order } from "../messages/downloads.ts";
import { type RateLimiter, rateLimitNotice } from "../rate_limit.ts";
import { order } from "./order.ts";

const log = logger("media_pirate");
const MOST_ROUNDS = 4;

/** Counts a guest's item toward the rate limit, and takes its order if it is within. */
export async function admit(
  engine: Engine,
  limiter: RateLimiter,
  handling: Handling<Order>,
): Promise<void> {
  const { correlation_id, replay, payload: { request, wanted } } = handling.message;
  if (!request.sender.is_owner && !wanted.round && !replay) {
    const verdict = await limiter.count(request.sender.id, countedAs(correlation_id, request));
    if (!verdict.allowed) {
      log.info("Refused, as the user is over the rate limit");
      if (!verdict.notice) return await handling.publish(Silence, { request });
      const text = rateLimitNotice(verdict.waitMs);
      return await handling.publish(Reply, { request, text, final: "failed" });
    }
  }
  log.info("Wants the {kind} of {url}", { kind: wanted.kind, url: wanted.url });
  await takeOrder(engine, handling);
}

/** A playlist's first entry takes over the count of the link that listed it. */
function countedAs(correlationId: string, { item }: Ticket): string {
  const indexes = item.map(([index]) => index);
  return deriveId(correlationId, ...indexes.slice(0, indexes.findLastIndex(Boolean) + 1));
}

/** Orders again what went missing before the Gateway could send it, but not for ever. */
export async function orderAgain(handling: Handling<Order>): Promise<void> {
  const { request, wanted } = handling.message.payload;
  const round = (wanted.round ?? 0) + 1;
  const { reason, text } = DOES_NOT_FIT;
  if (round <= MOST_ROUNDS) await order(handling, { request, wanted: { ...wanted, round } });
  else await handling.publish(DownloadFailed, { request, reason, text, about: wanted });
}

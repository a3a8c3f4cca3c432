import { z } from "zod";
import { deriveId, resumeTrace, traceparent } from "../../runtime/internal.ts";
import { type Envelope, withContext } from "../../runtime/mod.ts";
import { Order } from "../messages/downloads.ts";

/** Whose work it is: `quick` is MediaPirate's, and `heavy` is QuarterMaster's. */
export const Tier = z.enum(["quick", "heavy"]);
export type Tier = z.infer<typeof Tier>;

/** An item on a waiting list, with all that any process needs to answer it. */
export const Waiter = Order.extend({
  id: z.string(),
  correlation_id: z.string(),
  cause: z.string(),
  replay: z.int(),
  /** In whose mailbox its check goes round. */
  tier: Tier,
  /** The jobs that have finished for it, so that it cannot go in circles. */
  served_by: z.array(z.string()),
  traceparent: z.string().optional(),
});
export type Waiter = z.infer<typeof Waiter>;

/** The waiter that an order or a check stands for. */
export function waiterOf(message: Envelope<Order & { cause?: string }>, tier: Tier): Waiter {
  const { correlation_id, payload: { request, wanted, cause = message.id } } = message;
  const replay = typeof message.replay === "number" ? message.replay : 0;
  const id = deriveId(correlation_id, request.item.join(), replay, wanted.round ?? 0);
  const story = { correlation_id, cause, replay, traceparent: traceparent() };
  return { id, ...story, tier, served_by: [], request, wanted };
}

/** Runs `work` as part of that waiter's own request. */
export function onBehalfOf<T>(waiter: Waiter, work: () => T): T {
  const { correlation_id, cause, replay, request } = waiter;
  const context = {
    correlationId: correlation_id,
    causeId: cause,
    fields: { is_rate_limited: false, ...(replay > 0 && { replay }) },
    log: { user_id: request.sender.id },
  };
  return resumeTrace(waiter.traceparent, () => withContext(context, work));
}

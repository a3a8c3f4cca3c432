import { z } from "zod";
import {
  type Handling,
  type Life,
  logger,
  type Payload,
  type Table,
  table,
} from "../../runtime/mod.ts";
import { type Engine, type Waiter, withdraw } from "../download/mod.ts";
import { type ChatCommand, Reply } from "../messages/chat.ts";

const log = logger("quartermaster.cancel");

type Command = Payload<typeof ChatCommand>;

/** How long a new request may take to reach a waiting list. */
const ON_ITS_WAY = { ttlMs: 3000 };

/** Each user's newest request, for as long as it may be on its way. */
function newest({ store }: Engine): Table<{ id: string; at: number }> {
  return table(store, "quartermaster.newest", 1, z.object({ id: z.string(), at: z.number() }));
}

/** Lets a `.cancel` that follows at once wait for this request, and not take an earlier one. */
export async function noteRequest(engine: Engine, { message }: Handling<Command>): Promise<void> {
  const { sender, requested_at: at } = message.payload.request;
  // The request is MediaPirate's. As a dead letter of ours it would be answered with an error.
  await newest(engine).set(sender.id, { id: message.correlation_id, at }, ON_ITS_WAY).catch(
    () => {},
  );
}

/** The request that a `.cancel` means, among those that are waiting. */
function chooseTarget(
  waiters: readonly Waiter[],
  { request, reply_to }: Pick<Command, "request" | "reply_to">,
): Waiter | undefined {
  if (reply_to) return waiters.find(({ correlation_id }) => correlation_id === reply_to.request_id);
  return waiters
    .filter(({ request: { sender, requested_at } }) =>
      sender.id === request.sender.id && requested_at <= request.requested_at
    )
    .toSorted((a, b) =>
      a.request.requested_at - b.request.requested_at ||
      Number(a.request.address.message) - Number(b.request.address.message)
    )
    .at(-1);
}

export async function cancelRequest(engine: Engine, handling: Handling<Command>): Promise<void> {
  const { correlation_id, payload } = handling.message;
  const { request, reply_to } = payload;
  const reply = (text: string, final: "ok" | "failed") =>
    handling.publish(Reply, { request, text, final });

  // The choice is kept, or a second run of this message would cancel a second request.
  const choices = table(engine.store, "quartermaster.cancels", 1, z.string());
  let target = await choices.get(correlation_id);
  if (target === undefined) {
    const noted = await newest(engine).get(request.sender.id);
    const waiters = (await engine.jobs.all()).flatMap((job) => job.waiters);
    const meant = noted &&
      (reply_to ? reply_to.request_id === noted.id : noted.at <= request.requested_at);
    if (meant && !waiters.some((one) => one.correlation_id === noted.id)) {
      return handling.defer(200);
    }
    const waiter = chooseTarget(waiters, payload);
    if (!waiter) {
      const text = reply_to
        ? "That message has no download waiting, so there is nothing to cancel."
        : "You have no download waiting, so there is nothing to cancel.";
      return await reply(text, "ok");
    }
    if (waiter.request.sender.id !== request.sender.id && !request.sender.is_owner) {
      return await reply("That request is someone else's, so you can't cancel it.", "failed");
    }
    target = waiter.correlation_id;
    await choices.set(correlation_id, target, { ttlMs: 86_400_000 });
  }
  const items = await withdraw(engine, handling, [target]);
  log.info("Cancelled the request {target}", { target, items });
  // Each of those items says for itself that it was cancelled.
  await reply(items > 1 ? `Done, for ${items} downloads.` : "Done.", "ok");
}

/** Cancels one job for everyone who waits for it. */
export async function cancelJob(
  engine: Engine,
  life: Life,
  id: string,
): Promise<{ cancelled: number }> {
  const waiters = (await engine.jobs.get(id))?.waiters ?? [];
  return { cancelled: await withdraw(engine, life, waiters.map(({ id }) => id)) };
}

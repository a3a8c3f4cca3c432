import type { Span } from "@opentelemetry/api";
import type { Actor, Handling, Life } from "../actor.ts";
import { backoffDelay } from "../backoff.ts";
import type { Broker } from "../broker/contract.ts";
import { sleep } from "../clock.ts";
import { enterContext } from "../context.ts";
import { bury } from "../dead_letters/letter.ts";
import { Crash, Fatal, messageOf } from "../errors.ts";
import { redactText } from "../log/configure.ts";
import { logger } from "../log/logger.ts";
import type { Answer } from "../sender.ts";
import { markFailed, whileProcessing, withinTrace } from "../telemetry.ts";
import { MOST_CRASHES } from "./crashes.ts";
import { encode, MAX_MESSAGE_BYTES, tooLarge } from "./envelope.ts";
import { HEADER, numberIn, without } from "./headers.ts";
import type { Turn } from "./lanes.ts";
import { contextOf, type Opened } from "./open.ts";

/** Who is handling. */
export interface Desk {
  readonly actor: Actor;
  readonly life: Life;
  readonly broker: Broker;
}

type Outcome = "ok" | "deferred" | "retry" | "dead" | "crashed" | "failed" | "returned";

const DEFAULT_RETRY = { attempts: 5, backoff: { minMs: 1_000, maxMs: 60_000 } };
const log = logger("runtime.hop");

/** The work of handling one delivery and then settling it. It rejects only if settling fails. */
export function turnFor({ actor, life, broker }: Desk, opened: Opened): Turn {
  const { delivery, message, handler } = opened;
  const { headers } = delivery;
  const { clock, signal } = life;
  const { attempts, backoff } = actor.retry ?? DEFAULT_RETRY;
  const asked = headers[HEADER.replyTo] !== undefined;
  let failures = numberIn(headers, HEADER.failures);
  let dueAt = numberIn(headers, HEADER.dueAt);

  // The handler came to an end, so the message is no longer suspected of crashes.
  const comeBack = (delayMs: number): Promise<void> =>
    delivery.move(actor.name, {
      delayMs,
      headers: {
        ...without(headers, HEADER.crashes),
        [HEADER.failures]: failures,
        [HEADER.dueAt]: clock.now() + delayMs,
      },
    });

  const reply = async (answer: Answer): Promise<void> => {
    let body = encode(answer);
    if (body.length > MAX_MESSAGE_BYTES) body = encode({ error: tooLarge("The reply", body) });
    // An asker that hears nothing times out.
    await broker.respond(delivery, body).catch(() => {});
  };

  async function attempt(span?: Span): ReturnType<Turn> {
    const [startedAt, began, number] = [clock.now(), performance.now(), failures + 1];
    const record = (outcome: Outcome, error?: unknown): void => {
      const failed = error !== undefined && outcome !== "returned";
      if (failed) markFailed(span, error);
      span?.end();
      // A record about a batch of records would be the next batch.
      if ((handler.type.quiet && !failed) || message.type.startsWith("logs.")) return;
      const level = failed ? "warn" : outcome === "deferred" ? "debug" : "info";
      if (!log.enabled(level)) return;
      log[level]("{actor} handled {type}: {outcome}", {
        actor: actor.name,
        type: message.type,
        message_id: message.id,
        causation_id: message.causation_id,
        attempt: number,
        wait_ms: Math.max(0, startedAt - (dueAt || Date.parse(message.timestamp))) || 0,
        outcome,
        started_at: new Date(startedAt).toISOString(),
        duration_ms: performance.now() - began,
        error,
      });
    };

    let deferMs: number | undefined;
    try {
      const payload = await callHandler(actor, opened, life, {
        attempt: number,
        lastAttempt: asked || number >= attempts,
        defer(ms) {
          if (!Number.isFinite(ms)) throw new RangeError(`Cannot defer for ${ms} ms.`);
          deferMs = Math.max(0, Math.ceil(ms));
        },
      });
      if (asked && deferMs === undefined) await reply({ payload });
    } catch (thrown) {
      return fail(thrown ?? new Error("The handler threw nothing."), record);
    }
    record(deferMs === undefined ? "ok" : "deferred");
    await (deferMs === undefined ? delivery.ack() : comeBack(deferMs));
  }

  async function fail(
    error: unknown,
    record: (outcome: Outcome, error: unknown) => void,
  ): ReturnType<Turn> {
    // What is left unsettled goes back to the mailbox when this life ends.
    if (signal.aborted) return record("returned", error);
    if (error instanceof Crash || error instanceof Fatal) {
      record("crashed", error);
      const crashes = numberIn(headers, HEADER.crashes) + 1;
      if (error instanceof Crash && crashes >= MOST_CRASHES) {
        await bury(delivery, actor.name, "crashed", error, crashes, clock);
      }
      return life.crash(error);
    }
    if (asked) {
      record("failed", error);
      await reply({ error: redactText(messageOf(error)) });
      return delivery.ack();
    }
    if (++failures >= attempts) {
      record("dead", error);
      return bury(delivery, actor.name, "failed", error, failures, clock);
    }
    record("retry", error);
    const delayMs = backoffDelay(backoff, failures);
    if (opened.key === undefined) return comeBack(delayMs);
    dueAt = clock.now() + delayMs;
    return { againAfter: sleep(delayMs, life) };
  }

  return () => {
    if (delivery.lost) return Promise.resolve();
    if (asked && clock.now() > (numberIn(headers, HEADER.expiresAt) || Infinity)) {
      return delivery.ack();
    }
    return enterContext(
      contextOf(actor.name, delivery, message),
      () =>
        handler.type.quiet
          ? withinTrace(headers, attempt)
          : whileProcessing(broker.system, actor.name, message, headers, attempt),
    );
  };
}

/** Runs the middleware and the handler, and waits for any publish that they did not wait for. */
async function callHandler(
  { middleware = [] }: Actor,
  { message, handler }: Opened,
  life: Life,
  extras: Pick<Handling, "attempt" | "lastAttempt" | "defer">,
): Promise<unknown> {
  let unconfirmed: Set<Promise<void>> | undefined;
  const handling: Handling = {
    ...life,
    ...extras,
    message,
    publish(type, payload, options) {
      const sent = life.publish(type, payload, options);
      const confirmed = (): boolean | undefined => unconfirmed?.delete(sent);
      (unconfirmed ??= new Set()).add(sent);
      sent.then(confirmed, () => {});
      return sent;
    },
  };
  const from = async (index: number): Promise<unknown> =>
    await (index < middleware.length
      ? middleware[index](handling, () => from(index + 1))
      : handler.handle(message.payload, handling));
  const result = await from(0);
  if (unconfirmed?.size) await Promise.all(unconfirmed);
  return result;
}

import type { z } from "zod";
import type { Sender } from "./actor.ts";
import type { Broker, Parcel } from "./broker/contract.ts";
import { type Clock, systemClock } from "./clock.ts";
import { currentContext } from "./context.ts";
import { AskError } from "./errors.ts";
import { deriveId, isId, newId } from "./ids.ts";
import { encode, faults, MAX_MESSAGE_BYTES, tooLarge } from "./mailbox/envelope.ts";
import { HEADER } from "./mailbox/headers.ts";
import type { Envelope, MessageType } from "./message.ts";
import { markFailed, passTraceOn, startSending } from "./telemetry.ts";

/** What goes back to an asker. */
export type Answer = { payload?: unknown; error?: string };

type OpenHeaders = Record<string, string | number>;

const ASK_TIMEOUT_MS = 5_000;
// All of a message's headers must fit in one AMQP frame.
const MAX_LOG_HEADER = 2_000;

/** Publishes and asks from outside any actor. */
export function sender(broker: Broker, { clock = systemClock }: { clock?: Clock } = {}): Sender {
  async function send<T>(
    type: MessageType,
    payload: unknown,
    key: string | undefined,
    headers: OpenHeaders,
    carry: (parcel: Parcel) => Promise<T>,
  ): Promise<T> {
    const envelope = wrap(type, payload, key, clock.now());
    const body = encode(envelope);
    if (body.length > MAX_MESSAGE_BYTES) throw new RangeError(tooLarge(type.type, body));
    headers[HEADER.correlationId] = envelope.correlation_id;
    addLogFields(headers);
    const span = type.quiet ? passTraceOn(headers) : startSending(broker.system, envelope, headers);
    try {
      return await carry({ id: envelope.id, type: type.type, body, headers });
    } catch (error) {
      markFailed(span, error);
      throw error;
    } finally {
      span?.end();
    }
  }

  return {
    publish(type, payload, { key, delayMs = 0 } = {}) {
      if (!(delayMs >= 0 && delayMs < Infinity)) {
        return Promise.reject(new RangeError(`delayMs is ${delayMs}. Use a number from 0.`));
      }
      const wait = Math.ceil(delayMs);
      const headers: OpenHeaders = wait > 0 ? { [HEADER.dueAt]: clock.now() + wait } : {};
      return send(type, payload, key, headers, (parcel) => broker.publish(parcel, wait));
    },

    async ask(type, payload, { timeoutMs = ASK_TIMEOUT_MS, signal } = {}) {
      const late = new AbortController();
      const cancel = clock.after(timeoutMs, () => {
        late.abort(new AskError("timeout", `Nobody answered ${type.type} in ${timeoutMs} ms.`));
      });
      const until = signal ? AbortSignal.any([signal, late.signal]) : late.signal;
      const headers = { [HEADER.expiresAt]: Math.ceil(clock.now() + timeoutMs) };
      const body = await send(type, payload, newId(), headers, (parcel) => {
        return broker.request(parcel, until);
      }).finally(cancel);
      return readAnswer(type.type, type.reply, body);
    },
  };
}

function wrap(type: MessageType, payload: unknown, key: string | undefined, now: number): Envelope {
  const checked = type.schema.safeParse(payload);
  if (!checked.success) {
    throw new TypeError(`The payload of ${type.type} is wrong: ${faults(checked.error)}`);
  }
  const { correlationId, fields, cause, service = "" } = currentContext();
  if (correlationId !== undefined && !isId(correlationId)) {
    throw new TypeError(
      `${JSON.stringify(correlationId)} is not a correlation id. Use 1 to 255 visible ASCII ` +
        `characters, with no space.`,
    );
  }
  const origin = cause?.id ?? correlationId;
  let id: string;
  if (origin === undefined) id = newId();
  else if (key !== undefined) id = deriveId(origin, service, type.type, key);
  else if (!cause) id = newId();
  else {
    const number = cause.published.get(type.type) ?? 0;
    cause.published.set(type.type, number + 1);
    id = deriveId(origin, service, type.type, number);
  }
  return {
    ...fields,
    id,
    type: type.type,
    version: type.version,
    correlation_id: correlationId ?? id,
    causation_id: cause?.id ?? null,
    timestamp: new Date(now).toISOString(),
    // The receiver applies the schema's defaults and transforms, so they must not be applied twice.
    payload,
  };
}

function addLogFields(headers: OpenHeaders): void {
  const { log } = currentContext();
  if (Object.keys(log).length === 0) return;
  const fitting: string[] = [];
  let room = MAX_LOG_HEADER;
  for (const [name, value] of Object.entries(log)) {
    if (value === undefined) continue;
    try {
      const pair = `${JSON.stringify(name)}:${JSON.stringify(value) ?? null}`;
      if (pair.length > room) continue;
      room -= pair.length + 1;
      fitting.push(pair);
    } catch {
      // A field that is not JSON stays in this process.
    }
  }
  headers[HEADER.log] = `{${fitting.join(",")}}`;
}

function readAnswer<Reply extends z.ZodType>(
  type: string,
  schema: Reply,
  body: Uint8Array,
): z.output<Reply> {
  let answer: Answer;
  try {
    answer = Object(JSON.parse(new TextDecoder().decode(body)));
  } catch {
    throw new AskError("failed", `The reply to ${type} is not JSON.`);
  }
  if (answer.error !== undefined) throw new AskError("failed", `${type} failed: ${answer.error}`);
  const checked = schema.safeParse(answer.payload);
  if (checked.success) return checked.data;
  throw new AskError("failed", `The reply to ${type} is wrong: ${faults(checked.error)}`);
}

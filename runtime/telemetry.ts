import {
  type Attributes,
  type Context,
  context,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
} from "@opentelemetry/api";
import type { Headers } from "./broker/contract.ts";
import { enterContext } from "./context.ts";
import { messageOf } from "./errors.ts";
import { redactText } from "./log/configure.ts";
import type { Envelope } from "./message.ts";

const tracer = trace.getTracer("galleon");

/** Names the active span in `headers`, for a message that has no span of its own. */
export function passTraceOn(headers: Record<string, string | number>): undefined {
  propagation.inject(context.active(), headers);
}

/** Runs `work` in the trace that `headers` name, with no span of its own. */
export function withinTrace<T>(headers: Headers, work: () => T): T {
  return context.with(parentIn(headers), work);
}

/** Begins a producer span and names it in `headers`. Returns it only if it is being recorded. */
export function startSending(
  system: string,
  envelope: Envelope,
  headers: Record<string, string | number>,
): Span | undefined {
  const span = tracer.startSpan(`send ${envelope.type}`, { kind: SpanKind.PRODUCER });
  propagation.inject(trace.setSpan(context.active(), span), headers);
  return span.isRecording() ? span.setAttributes(describe(system, "send", envelope)) : undefined;
}

/** Runs `work` in a consumer span that is the child of the one in `headers`. `work` ends it. */
export function whileProcessing<T>(
  system: string,
  mailbox: string,
  envelope: Envelope,
  headers: Headers,
  work: (span: Span) => T,
): T {
  const parent = parentIn(headers);
  const span = tracer.startSpan(`process ${envelope.type}`, { kind: SpanKind.CONSUMER }, parent);
  if (span.isRecording()) {
    span.setAttributes(describe(system, "process", envelope));
    span.setAttribute("messaging.destination.subscription.name", mailbox);
  }
  return context.with(trace.setSpan(parent, span), work, undefined, span);
}

/** Runs `work` in no request and no trace. For what outlives the request that happened to begin it. */
export function detached<T>(work: () => T): T {
  return context.with(ROOT_CONTEXT, () => enterContext({ fields: {}, log: {} }, work));
}

export function markFailed(span: Span | undefined, error: unknown): void {
  span?.setAttribute("error.type", error instanceof Error ? error.name : "_OTHER");
  span?.setStatus({ code: SpanStatusCode.ERROR, message: redactText(messageOf(error)) });
}

function parentIn(headers: Headers): Context {
  return typeof headers.traceparent === "string"
    ? propagation.extract(ROOT_CONTEXT, headers)
    : ROOT_CONTEXT;
}

function describe(system: string, operation: string, envelope: Envelope): Attributes {
  return {
    "messaging.system": system,
    "messaging.operation.name": operation,
    "messaging.operation.type": operation,
    "messaging.destination.name": envelope.type,
    "messaging.message.id": envelope.id,
    "messaging.message.conversation_id": envelope.correlation_id,
  };
}

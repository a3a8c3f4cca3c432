/**
 * OpenTelemetry for work that no message carries. It all does nothing while tracing is off.
 *
 * @module
 */
import { type Attributes, trace } from "@opentelemetry/api";
import { markFailed, passTraceOn, withinTrace } from "./telemetry.ts";

/** Runs `work` in a span of its own, which fails if it throws. */
export function traced<T>(
  name: string,
  attributes: Attributes,
  work: () => Promise<T>,
): Promise<T> {
  return trace.getTracer("galleon").startActiveSpan(name, { attributes }, async (span) => {
    try {
      return await work();
    } catch (error) {
      markFailed(span, error);
      throw error;
    } finally {
      span.end();
    }
  });
}

/** Names the active span, to be stored with work that will go on later or elsewhere. */
export function traceparent(): string | undefined {
  const headers: Record<string, string> = {};
  passTraceOn(headers);
  return headers.traceparent;
}

/** Runs `work` under the span that {@link traceparent} named, or in no trace if it named none. */
export function resumeTrace<T>(parent: string | undefined, work: () => T): T {
  return withinTrace(parent === undefined ? {} : { traceparent: parent }, work);
}

import { isSpanContextValid, trace } from "@opentelemetry/api";
import { redactText } from "./configure.ts";
import { PlainCopier } from "./plain.ts";

type Method = (...values: unknown[]) => unknown;

/**
 * Removes secrets from whatever is written to a span, until the result is disposed of.
 *
 * Deno's own spans for `fetch`, `Deno.serve` and `node:http` record whole URLs, signed ones too.
 * Deno has no span processor in which to change that, so this wraps the methods of its spans.
 */
export function redactSpans(): Disposable {
  const undo = new DisposableStack();
  // A span that is never ended is never exported.
  const sample = trace.getTracer("galleon").startSpan("sample", { root: true });
  if (!isSpanContextValid(sample.spanContext())) return undo;
  const methods: Record<string, Method> = Object.getPrototypeOf(sample);
  const wrap = (name: string, clean: (...values: unknown[]) => unknown[]): void => {
    const original = undo.adopt(methods[name], (method) => methods[name] = method);
    methods[name] = function (...values: unknown[]): unknown {
      return original.apply(this, clean(...values));
    };
  };
  wrap("setAttribute", (name, value) => [name, attributes({ [`${name}`]: value })[`${name}`]]);
  wrap("setAttributes", (all) => [attributes(Object(all))]);
  wrap("setStatus", (status) => [attributes(Object(status))]);
  wrap("updateName", (name) => [redactText(String(name))]);
  wrap("addEvent", (name, details, time) => {
    const isTime = typeof details !== "object" || Array.isArray(details) || details instanceof Date;
    return [redactText(String(name)), isTime ? details : attributes(Object(details)), time];
  });
  wrap("recordException", (thrown, time) => {
    const { type, message, stack } = new PlainCopier(redactText).error(thrown);
    return [{ name: type, message, stack }, time];
  });
  return undo;
}

function attributes(all: Record<string, unknown>): Record<string, unknown> {
  const copy = new PlainCopier(redactText).fields(all);
  // It has no "?" by which its first parameter would be known as one.
  if (copy["url.query"]) copy["url.query"] = redactText(`?${copy["url.query"]}`).slice(1);
  return copy;
}

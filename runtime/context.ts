import { AsyncLocalStorage } from "node:async_hooks";

/** What follows a piece of work through calls, timers and messages. */
export interface Context {
  readonly correlationId?: string;
  /** Written at the top of each envelope published here, and inherited by all that follow. */
  readonly fields: Readonly<Record<string, unknown>>;
  /** Added to each log record, here and in every handler that follows. */
  readonly log: Readonly<Record<string, unknown>>;
  /** The service that is running. */
  readonly service?: string;
  /** The message being handled, from which the ids of new messages are derived. */
  readonly cause?: Cause;
}

export interface Cause {
  /** `null` at the beginning of a story, where ids are derived from the correlation id. */
  readonly id: string | null;
  /** How many of each type were published without a key, which then serves as the key. */
  readonly published: Map<string, number>;
}

export interface ContextOptions {
  /** Begins another request's story: the present cause, fields and log fields are left behind. */
  correlationId?: string;
  /** The message that this work follows from, when it goes on outside that message's handler. */
  causeId?: string;
  fields?: Record<string, unknown>;
  log?: Record<string, unknown>;
}

const storage = new AsyncLocalStorage<Context>();
const EMPTY: Context = { fields: {}, log: {} };

export function currentContext(): Context {
  return storage.getStore() ?? EMPTY;
}

/** The id of the request that is being worked on, if there is one. */
export function correlationId(): string | undefined {
  return storage.getStore()?.correlationId;
}

/** Runs `work` with a correlation id, carried fields or log fields. */
export function withContext<T>(options: ContextOptions, work: () => T): T {
  const outer = currentContext();
  const begins = options.correlationId !== undefined &&
    options.correlationId !== outer.correlationId;
  const base: Context = begins
    ? { ...EMPTY, service: outer.service, cause: { id: null, published: new Map() } }
    : outer;
  return storage.run({
    ...base,
    ...options.causeId !== undefined && { cause: { id: options.causeId, published: new Map() } },
    correlationId: options.correlationId ?? outer.correlationId,
    fields: { ...base.fields, ...options.fields },
    log: { ...base.log, ...options.log },
  }, work);
}

/** Runs `work` in exactly this context. */
export function enterContext<T>(context: Context, work: () => T): T {
  return storage.run(context, work);
}

import type { z } from "zod";
import type { Backoff } from "./backoff.ts";
import type { Clock } from "./clock.ts";
import type { Envelope, MessageType, QuestionType } from "./message.ts";

export interface PublishOptions {
  /**
   * Tells apart messages of one type that have one cause. The id is derived from all three, so a
   * handler that runs twice repeats its ids. By default they are numbered in the order published.
   */
  key?: string;
  /** Holds the message back, durably, for at least this long. */
  delayMs?: number;
}

export interface AskOptions {
  /** Default 5 s. A question that is found in a mailbox after this is dropped. */
  timeoutMs?: number;
  signal?: AbortSignal;
}

/** Sends messages. Its functions may be taken off the object. */
export interface Sender {
  /** Resolves once the broker has stored the message. */
  publish<Schema extends z.ZodType>(
    type: MessageType<Schema>,
    payload: NoInfer<z.input<Schema>>,
    options?: PublishOptions,
  ): Promise<void>;
  /** Resolves with the handler's return value. Rejects with an `AskError`. */
  ask<Schema extends z.ZodType, Reply extends z.ZodType>(
    type: QuestionType<Schema, Reply>,
    payload: NoInfer<z.input<Schema>>,
    options?: AskOptions,
  ): Promise<z.output<Reply>>;
}

/** What an actor can use from one start until the stop or crash that follows. */
export interface Life extends Sender {
  /** Aborts when the work must end now. */
  readonly signal: AbortSignal;
  readonly clock: Clock;
  /** Starts a supervised child that ends with this actor, in the caller's context. */
  spawn(child: Child): Spawned;
  /** Ends this life, for its supervisor to restart. For use in callbacks, where nothing can throw. */
  crash(reason: unknown): void;
}

/** A child that was started at run time. */
export interface Spawned {
  /** Resolves when it has finished or been stopped. Rejects with `GaveUp`, or its last error. */
  readonly done: Promise<void>;
  stop(): Promise<void>;
}

/** What a handler can use for one message. */
export interface Handling<Body = unknown> extends Life {
  readonly message: Envelope<Body>;
  /** 1 the first time, and one more after each failure. */
  readonly attempt: number;
  /** Whether a failure now sends the message to the dead letters. */
  readonly lastAttempt: boolean;
  /** When the handler returns, this message comes back after `ms`. That is not an attempt. */
  defer(ms: number): void;
}

export interface Handler {
  readonly type: MessageType;
  readonly handle: (payload: unknown, handling: Handling) => unknown;
  readonly orderBy?: (payload: unknown) => string | undefined;
}

type Result<Type> = Type extends QuestionType<z.ZodType, infer Reply> ? z.input<Reply> : unknown;

/** Handles one version of one type. Throwing fails the message; throwing `Crash` ends the actor. */
export function on<Type extends MessageType>(
  type: Type,
  handle: (
    payload: z.output<Type["schema"]>,
    handling: Handling<z.output<Type["schema"]>>,
  ) => Result<Type> | Promise<Result<Type>>,
  options: {
    /**
     * Messages with one key are handled one at a time, in the order that they arrived. One that
     * fails keeps its place while it is retried. One that is deferred gives its place up.
     */
    orderBy?: (payload: z.output<Type["schema"]>) => string | undefined;
  } = {},
): Handler {
  // The mailbox has checked each payload against the schema before either function sees it.
  return { type, handle, orderBy: options.orderBy } as Handler;
}

/** Runs around each handler. Return what `next` gave, or return without it to drop the message. */
export type Middleware = (handling: Handling, next: () => Promise<unknown>) => Promise<unknown>;

/** How a supervisor treats one child. */
export interface ChildOptions {
  /**
   * `permanent` is always restarted, `transient` only after a crash, and `temporary` never.
   * Actors and supervisors are permanent by default, and tasks transient.
   */
  restart?: "permanent" | "transient" | "temporary";
  /** The wait before each restart. Default: from 100 ms up to 30 s. */
  backoff?: Backoff;
  /** After running for this long, its backoff begins again from the shortest. Default 60 s. */
  healthyAfterMs?: number;
}

/** More restarts than this, within this time, and the supervisor gives up. */
export interface RestartLimit {
  restarts: number;
  withinMs: number;
}

export interface ActorOptions extends ChildOptions {
  /** How many messages it handles at once. Default 1. */
  concurrency?: number;
  middleware?: readonly Middleware[];
  /** For a failed message. Default: 5 attempts, from 1 s up to 60 s apart. */
  retry?: { attempts: number; backoff: Backoff };
  /** Runs at each start, before any message. The function that it may return runs at the end. */
  setup?: (life: Life) => void | Cleanup | Promise<void | Cleanup>;
  /** Runs beside the handlers until `signal` aborts. If it returns, the actor has finished. */
  run?: (life: Life) => Promise<void>;
  /** JSON for its heartbeat to carry, for other actors to read with `roster`. */
  advertise?: unknown;
}

export type Cleanup = () => void | Promise<void>;

export interface Actor extends ActorOptions {
  readonly kind: "actor";
  readonly name: string;
  readonly handlers: readonly Handler[];
}

export interface TaskOptions extends ChildOptions {
  /** For a task that is spawned: when to give up on it. Default: 10 restarts in 2 minutes. */
  limit?: RestartLimit;
  /** Replaces the backoff's wait before a restart, when it returns a number. */
  delayAfter?: (error: unknown) => number | undefined;
}

export interface Task extends TaskOptions {
  readonly kind: "task";
  readonly name: string;
  readonly run: (life: Life) => Promise<void>;
}

export interface SupervisorOptions extends ChildOptions {
  /** Who restarts with a child: nobody (the default), all, or those started after it. */
  strategy?: "one-for-one" | "one-for-all" | "rest-for-one";
  /** Default: 10 restarts in 2 minutes. */
  limit?: RestartLimit;
}

export interface Supervisor extends SupervisorOptions {
  readonly kind: "supervisor";
  readonly name: string;
  readonly children: readonly Child[];
}

export type Child = Actor | Task | Supervisor;

/** A service with a durable mailbox of the same name. Its replicas share that mailbox. */
export function actor(
  name: string,
  handlers: readonly Handler[],
  options: ActorOptions = {},
): Actor {
  if (!/^[a-z][a-z0-9_-]{0,63}$/.test(name)) {
    throw new TypeError(
      `"${name}" is not an actor's name. Use up to 64 lower-case letters, digits, "-" and "_".`,
    );
  }
  const { concurrency = 1 } = options;
  if (!Number.isInteger(concurrency) || concurrency < 1 || concurrency > 10_000) {
    throw new TypeError(`${name} has concurrency ${concurrency}. Use a number from 1 to 10000.`);
  }
  const twice = repeated(handlers.map(({ type }) => `${type.type} v${type.version}`));
  if (twice) throw new TypeError(`${name} has two handlers for ${twice}. Keep one.`);
  return { ...options, kind: "actor", name, handlers };
}

/** A supervised function with no mailbox. It has finished when it returns, and crashed if it throws. */
export function task(
  name: string,
  run: (life: Life) => Promise<void>,
  options: TaskOptions = {},
): Task {
  return { restart: "transient", ...options, kind: "task", name, run };
}

/** Starts its children in order, restarts those that crash, and stops them in reverse. */
export function supervisor(
  name: string,
  children: readonly Child[],
  options: SupervisorOptions = {},
): Supervisor {
  const twice = repeated(children.map((child) => child.name));
  if (twice) throw new TypeError(`${name} has two children named ${twice}. Rename one.`);
  return { ...options, kind: "supervisor", name, children };
}

function repeated(names: string[]): string | undefined {
  return names.find((name, index) => names.indexOf(name) !== index);
}

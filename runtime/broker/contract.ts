/** What travels beside a body. The names are in `mailbox/headers.ts`. */
export type Headers = Readonly<Record<string, string | number>>;

/** A message as a broker sees it. */
export interface Parcel {
  readonly id: string;
  /** What it is routed by. */
  readonly type: string;
  readonly body: Uint8Array;
  readonly headers: Headers;
}

/** A parcel that has been handed out. It returns to its mailbox unless it is settled, once. */
export interface Delivery extends Parcel {
  /** How many times it was handed out before, and not settled. */
  readonly returns: number;
  /** True once it has gone back to its mailbox. Settling it then does nothing. */
  readonly lost: boolean;
  /** Settles it by removing it. */
  ack(): Promise<void>;
  /** Settles it by putting it at the end of one mailbox. A crash may copy it, but not lose it. */
  move(mailbox: string, changes?: Partial<Parcel> & { delayMs?: number }): Promise<void>;
}

export interface Consumer {
  /** Asks for no more deliveries. Those handed out can still be settled. */
  pause(): void;
  /** Returns every unsettled delivery to the front of the mailbox. */
  close(): Promise<void>;
}

export interface ConsumeOptions {
  /** The most deliveries that may be unsettled at once. */
  prefetch: number;
  receive(delivery: Delivery): void;
  /** Ends the wait for a broker that cannot be reached. */
  signal: AbortSignal;
}

/** The mailbox in which dead messages arrive, from an actor or from the broker itself. */
export const DEAD = "runtime.dead";
/** Where they are kept once they have been announced. */
export const LETTERS = "runtime.letters";
/** Where commands wait until a mailbox is declared for them. */
export const UNROUTED = "runtime.unrouted";
/** Where logs do. */
export const UNROUTED_LOGS = "runtime.unrouted-logs";

/** A mailbox that is browsed, not consumed. */
export type Shelf = typeof LETTERS | typeof UNROUTED | typeof UNROUTED_LOGS;

/** Where a parcel of this type waits if no mailbox wants it. Other types are dropped. */
export function shelfFor(type: string): Shelf | undefined {
  if (type.startsWith("commands.")) return UNROUTED;
  return type.startsWith("logs.") ? UNROUTED_LOGS : undefined;
}

/**
 * Durable mailboxes. Whatever is published stays until it is settled, through any crash or
 * restart, and a back end that loses its connection recovers by itself.
 *
 * Programs need only `depth`, `ping` and disposal. The rest is for the runtime.
 */
export interface Broker extends AsyncDisposable {
  /** Its name in traces. */
  readonly system: string;
  /** Makes a mailbox, and from now on copies parcels of these types to it. It only ever adds. */
  declare(mailbox: string, types: readonly string[]): Promise<void>;
  /** Resolves once every mailbox that wants the parcel has stored it. */
  publish(parcel: Parcel, delayMs?: number): Promise<void>;
  /** Hands out a mailbox's parcels in order. Its consumers compete for them. */
  consume(mailbox: string, options: ConsumeOptions): Promise<Consumer>;
  /** Publishes a parcel with a return address, and resolves with the body that is sent there. */
  request(parcel: Parcel, signal: AbortSignal): Promise<Uint8Array>;
  /** Answers a request. The answer is lost if the asker has gone. */
  respond(request: Parcel, body: Uint8Array): Promise<void>;
  /** Shows each parcel on a shelf, oldest first. Those that `visit` does not settle stay. */
  browse(shelf: Shelf, visit: (delivery: Delivery) => void | Promise<void>): Promise<void>;
  /** How many messages are ready in a mailbox: not those being handled, or delayed. */
  depth(mailbox: string): Promise<number>;
  /** Rejects with the cause if the broker cannot be used now. */
  ping(): Promise<void>;
}

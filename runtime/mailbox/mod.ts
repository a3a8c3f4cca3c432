import { backoffDelay } from "../backoff.ts";
import type { Consumer, Delivery } from "../broker/contract.ts";
import { enterContext } from "../context.ts";
import { bury } from "../dead_letters/letter.ts";
import { judge, suspectsOf } from "./crashes.ts";
import { tryDecode, type Unusable } from "./envelope.ts";
import { type Desk, turnFor } from "./handle.ts";
import { HEADER, numberIn } from "./headers.ts";
import { Lanes } from "./lanes.ts";
import { contextOf, open, type Opened } from "./open.ts";

/** An actor's intake of messages, for one life. */
export interface Intake {
  /** How many messages are being handled. */
  busy(): number;
  /** Takes no more, and resolves when no handler is running. */
  drain(): Promise<void>;
  close(): Promise<void>;
}

/** Held by the one suspect that a system handles at a time. */
export interface Dock {
  taken: boolean;
}

/** Messages that wait for their key hold no slot, so others must be at hand to use it. */
const KEYED_LOOKAHEAD = 256;
const SUSPECT_WAIT = { minMs: 1_000, maxMs: 1_000, jitter: 0.9 };

/** Begins handling an actor's mailbox. */
export async function openIntake(desk: Desk, dock: Dock): Promise<Intake> {
  const { actor, life, broker } = desk;
  const { name, concurrency = 1 } = actor;
  const lanes = new Lanes(concurrency);
  let holdsDock = false;
  let draining = false;
  const leaveDock = (): void => {
    if (holdsDock) holdsDock = dock.taken = false;
  };

  const setAside = (delivery: Delivery, crashes: number): Promise<void> => {
    const headers = { ...delivery.headers, [HEADER.crashes]: crashes };
    return delivery.move(suspectsOf(name), { headers, delayMs: backoffDelay(SUSPECT_WAIT, 1) });
  };

  const refuse = (delivery: Delivery, error: Unusable): Promise<void> =>
    enterContext(
      contextOf(name, delivery, tryDecode(delivery.body)),
      () => bury(delivery, name, error.reason, error, 1, life.clock),
    );

  function receive(delivery: Delivery): Promise<void> | void {
    const crashes = numberIn(delivery.headers, HEADER.crashes);
    const verdict = judge(delivery.returns, crashes);
    if (verdict.do === "set-aside") return setAside(delivery, verdict.crashes);
    if (verdict.do === "bury") {
      const error = `${name} or its process crashed ${verdict.crashes} times while handling it.`;
      return bury(delivery, name, "crashed", error, verdict.crashes, life.clock);
    }
    const alone = verdict.do === "handle-alone";
    // A suspect does not wait in this process, where it would share the blame for another's crash.
    if (alone && (dock.taken || draining)) return setAside(delivery, crashes);
    let opened: Opened;
    try {
      opened = open(actor, delivery);
    } catch (error) {
      return refuse(delivery, error as Unusable);
    }
    const turn = turnFor(desk, opened);
    if (!alone) return lanes.add(opened.key, () => turn().catch(life.crash));
    holdsDock = dock.taken = true;
    let first = true;
    lanes.add(opened.key, () =>
      turn().catch(life.crash).finally(() => {
        if (first) leaveDock();
        first = false;
      }));
  }

  const keyed = actor.handlers.some(({ orderBy }) => orderBy);
  const consume = (mailbox: string, prefetch: number): Promise<Consumer> =>
    broker.consume(mailbox, {
      prefetch,
      receive: (delivery) => void receive(delivery)?.catch(life.crash),
      signal: life.signal,
    });
  const suspects = await consume(suspectsOf(name), 1);
  const others = await consume(name, concurrency + (keyed ? KEYED_LOOKAHEAD : 0))
    .catch((error) => suspects.close().then(() => Promise.reject(error)));
  const drain = (): Promise<void> => {
    draining = true;
    suspects.pause();
    others.pause();
    return lanes.drain();
  };
  // At once, or a crash would let the next message begin in a life that has ended.
  if (life.signal.aborted) drain();
  else life.signal.addEventListener("abort", drain, { once: true });
  const close = async (): Promise<void> =>
    void await Promise.all([suspects.close(), others.close()]).finally(leaveDock);
  return { busy: () => lanes.busy, drain, close };
}

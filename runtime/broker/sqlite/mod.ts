import { type Clock, systemClock } from "../../clock.ts";
import { newId } from "../../ids.ts";
import { logger } from "../../log/logger.ts";
import { HEADER } from "../../mailbox/headers.ts";
import { transaction } from "../../sqlite.ts";
import {
  type Broker,
  type ConsumeOptions,
  type Consumer,
  type Delivery,
  type Parcel,
  type Shelf,
  shelfFor,
} from "../contract.ts";
import { Requests } from "../requests.ts";
import { becomeOwner, reapOwners, replyBox } from "./owners.ts";
import { openTables, readyRows, type Row, type Tables } from "./tables.ts";
import { type NextTurn, turns } from "./turns.ts";

/** How soon the writes of another process are noticed. */
const POLL_MS = 100;
const REAP_EVERY_POLLS = 10;
const RETRY_MS = 1_000;
const PAGE = 100;
const log = logger("runtime.broker");

interface Taker extends ConsumeOptions {
  readonly mailbox: string;
  readonly holder: string;
  unsettled: number;
  paused: boolean;
  closed: boolean;
}

/** Mailboxes in a SQLite file, which the processes of one machine may share, or in `:memory:`. */
export function sqliteBroker(
  path: string,
  { clock = systemClock }: { clock?: Clock } = {},
): Broker {
  return new SqliteBroker(path, clock);
}

/** All that is asked of it in one turn of the event loop is done in one transaction. */
class SqliteBroker implements Broker {
  readonly system = "sqlite";
  readonly #id = newId();
  readonly #path: string;
  readonly #clock: Clock;
  readonly #tables: Tables;
  readonly #nextTurn: NextTurn;
  readonly #takers = new Set<Taker>();
  readonly #requests = new Requests();
  /** Good for one transaction, since another process may bind a mailbox at any time. */
  readonly #routes = new Map<string, string[]>();
  #writes: (() => void)[] = [];
  #committed?: PromiseWithResolvers<void>;
  #cancelTurn?: () => void;
  #alarm?: { at: number; cancel(): void };
  #ownership?: DisposableStack;
  #failing = false;

  constructor(path: string, clock: Clock) {
    this.#path = path;
    this.#clock = clock;
    this.#nextTurn = turns(clock);
    this.#tables = openTables(path);
  }

  declare(mailbox: string, types: readonly string[]): Promise<void> {
    return this.#write(() => {
      for (const type of types) {
        this.#tables.bind.run(type, mailbox);
        const shelf = shelfFor(type);
        if (shelf) this.#tables.adopt.run(mailbox, shelf, type, shelf, type);
      }
      this.#routes.clear();
    });
  }

  publish(parcel: Parcel, delayMs = 0): Promise<void> {
    return this.#write(() => {
      for (const mailbox of this.#route(parcel.type)) this.#insert(mailbox, parcel, delayMs);
    });
  }

  async consume(mailbox: string, options: ConsumeOptions): Promise<Consumer> {
    await this.ping();
    this.#own();
    const holder = `${this.#id}.${newId()}`;
    const taker = { ...options, mailbox, holder, unsettled: 0, paused: false, closed: false };
    this.#takers.add(taker);
    this.#wake();
    return {
      pause: () => void (taker.paused = true),
      close: () => {
        taker.paused = taker.closed = true;
        // If this commit fails, the taker stays listed, and the next one releases what it held.
        return this.#write(() => {}).catch(() => {});
      },
    };
  }

  request(parcel: Parcel, signal: AbortSignal): Promise<Uint8Array> {
    return this.#requests.await(parcel.id, () => {
      this.#own();
      return this.publish({
        ...parcel,
        headers: { ...parcel.headers, [HEADER.replyTo]: this.#id },
      });
    }, signal);
  }

  respond({ id, type, headers }: Parcel, body: Uint8Array): Promise<void> {
    const asker = headers[HEADER.replyTo];
    if (asker === this.#id) return Promise.resolve(this.#requests.answer(id, body));
    return this.#write(() => {
      if (!this.#tables.owners.all().some((owner) => owner.id === asker)) return;
      this.#insert(replyBox(String(asker)), { id, type, body, headers: {} }, 0);
    });
  }

  async browse(shelf: Shelf, visit: (delivery: Delivery) => void | Promise<void>): Promise<void> {
    for (let after = 0, rows; (rows = readyRows(this.#tables, shelf, after, PAGE)).length > 0;) {
      for (const row of rows) await visit(this.#delivery(row));
      after = rows[rows.length - 1].seq;
    }
  }

  depth(mailbox: string): Promise<number> {
    return Promise.try(() => Number(this.#tables.depth.get(mailbox)?.depth));
  }

  ping(): Promise<void> {
    return Promise.try(() => void this.#tables.version.get());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.try(() => {
      if (!this.#tables.db.isOpen) return;
      for (const taker of this.#takers) taker.paused = taker.closed = true;
      this.#commit();
      this.#alarm?.cancel();
      this.#ownership?.dispose();
      this.#tables.db.close();
    });
  }

  #own(): void {
    if (this.#ownership || this.#path === ":memory:") return;
    this.#ownership = new DisposableStack();
    this.#ownership.use(becomeOwner(this.#tables, this.#path, this.#id));
    reapOwners(this.#tables, this.#path, this.#id);
    let seen = this.#tables.version.get()?.data_version;
    let polls = 0;
    const poll = (): void => {
      try {
        const version = this.#tables.version.get()?.data_version;
        const reaped = ++polls % REAP_EVERY_POLLS === 0 &&
          reapOwners(this.#tables, this.#path, this.#id);
        if (reaped || version !== seen) this.#wake();
        seen = version;
      } catch (error) {
        this.#report(error);
      }
    };
    this.#ownership.adopt(setInterval(poll, POLL_MS), clearInterval);
  }

  #route(type: string): string[] {
    let mailboxes = this.#routes.get(type);
    if (mailboxes) return mailboxes;
    mailboxes = this.#tables.routes.all(type).map(({ mailbox }) => String(mailbox));
    const shelf = shelfFor(type);
    if (mailboxes.length === 0 && shelf) mailboxes.push(shelf);
    this.#routes.set(type, mailboxes);
    return mailboxes;
  }

  #insert(mailbox: string, { id, type, headers, body }: Parcel, delayMs: number): void {
    const dueAt = delayMs > 0 ? this.#clock.now() + delayMs : null;
    this.#tables.insert.run(mailbox, dueAt, id, type, JSON.stringify(headers), body);
  }

  #delivery(row: Row, taker?: Taker): Delivery {
    const settle = (then?: () => void): Promise<void> => {
      if (taker?.closed) return Promise.resolve();
      if (taker) taker.unsettled--;
      // Another process that browses the same shelf may have been first.
      return this.#write(() => this.#tables.remove.run(row.seq).changes > 0 && then?.());
    };
    const delivery: Delivery = {
      id: row.id,
      type: row.type,
      body: row.body,
      headers: JSON.parse(row.headers),
      returns: row.returns,
      get lost() {
        return taker?.closed ?? false;
      },
      ack: () => settle(),
      move: (mailbox, changes = {}) =>
        settle(() => this.#insert(mailbox, { ...delivery, ...changes }, changes.delayMs ?? 0)),
    };
    return delivery;
  }

  #write(write: () => void): Promise<void> {
    if (!this.#tables.db.isOpen) return Promise.reject(new Error("The broker is closed."));
    this.#writes.push(write);
    this.#wake();
    return (this.#committed ??= Promise.withResolvers()).promise;
  }

  #wake(): void {
    this.#cancelTurn ??= this.#nextTurn(() => this.#commit());
  }

  #commit(): void {
    const [writes, committed] = [this.#writes, this.#committed];
    this.#cancelTurn?.();
    [this.#writes, this.#committed, this.#cancelTurn] = [[], undefined, undefined];
    this.#routes.clear();
    let taken: [Taker, Row[]][];
    try {
      taken = transaction(this.#tables.db, () => {
        for (const write of writes) write();
        return this.#take();
      });
    } catch (error) {
      committed?.reject(error);
      this.#report(error);
      return this.#wakeAt(this.#clock.now() + RETRY_MS);
    }
    this.#failing = false;
    committed?.resolve();
    for (const [taker, rows] of taken) {
      // It goes to the back of the line, so that the consumers of one mailbox take turns.
      this.#takers.delete(taker);
      if (!taker.closed) this.#takers.add(taker);
      taker.unsettled += rows.length;
      for (const row of rows) taker.receive(this.#delivery(row, taker));
    }
  }

  /** Returns the takers that were given something, or were released. */
  #take(): [Taker, Row[]][] {
    const tables = this.#tables;
    const taken: [Taker, Row[]][] = [];
    for (const taker of this.#takers) {
      if (!taker.closed) continue;
      tables.release.run(taker.holder);
      taken.push([taker, []]);
    }
    const now = this.#clock.now();
    let due = tables.nextDue.get()?.at;
    if (typeof due === "number" && due <= now) {
      tables.promote.run(now);
      due = tables.nextDue.get()?.at;
    }
    if (typeof due === "number" && this.#takers.size > 0) this.#wakeAt(due);
    for (const taker of this.#takers) {
      const room = taker.paused ? 0 : taker.prefetch - taker.unsettled;
      const rows = room > 0 ? readyRows(tables, taker.mailbox, 0, room) : [];
      if (rows.length === 0) continue;
      tables.hold.run(taker.holder, taker.mailbox, rows[rows.length - 1].seq);
      taken.push([taker, rows]);
    }
    for (const { seq, id, body } of readyRows(tables, replyBox(this.#id), 0, -1)) {
      tables.remove.run(seq);
      this.#requests.answer(id, body);
    }
    return taken;
  }

  #wakeAt(at: number): void {
    if (this.#alarm && this.#alarm.at <= at) return;
    this.#alarm?.cancel();
    const cancel = this.#clock.after(at - this.#clock.now(), () => {
      this.#alarm = undefined;
      this.#wake();
    });
    this.#alarm = { at, cancel };
  }

  #report(error: unknown): void {
    if (!this.#failing) log.error("The mailboxes cannot be written: {error}", { error });
    this.#failing = true;
  }
}

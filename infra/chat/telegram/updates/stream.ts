import type { Api } from "teleproto/tl/index.js";
import { sleep } from "../../../../runtime/mod.ts";
import { persist } from "../patience.ts";

/** Updates overtake each other, so a gap gets this long to close by itself. */
const GAP_MS = 250;
/** Beyond this, updates are dropped and fetched later: Telegram keeps them. */
const MOST_PENDING = 1000;

/** An update that takes its stream from `pts - count` to `pts`. */
export interface Step {
  pts: number;
  count: number;
  message?: Api.TypeMessage;
}

export interface Source {
  /** The last step that has been dealt with. */
  pts(): number;
  /** Deals with the next step, and moves past it. */
  apply(step: Step): Promise<void>;
  /** Asks Telegram for all that follows `pts`, deals with it, and moves past it. */
  catchUp(): Promise<void>;
}

/** Puts one numbered series of updates in order, drops its repeats and fills its gaps. */
export class Stream {
  readonly #source: Source;
  readonly #signal: AbortSignal;
  readonly #fail: (error: unknown) => void;
  #pending: Step[] = [];
  #behind = false;
  #working?: Promise<void>;

  constructor(source: Source, signal: AbortSignal, fail: (error: unknown) => void) {
    [this.#source, this.#signal, this.#fail] = [source, signal, fail];
  }

  /** Resolves when there is nothing left to do, or `signal` has aborted. */
  get idle(): Promise<void> {
    return this.#working ?? Promise.resolve();
  }

  push(step: Step): void {
    if (this.#pending.length < MOST_PENDING) this.#pending.push(step);
    else this.#behind = true;
    this.#working ??= this.#work();
  }

  /** Has it ask what it missed. Resolves as `idle` does. */
  refresh(): Promise<void> {
    this.#behind = true;
    return this.#working ??= this.#work();
  }

  async #work(): Promise<void> {
    try {
      // The rest of a batch is pushed first.
      await Promise.resolve();
      while (this.#behind || this.#pending.length > 0) {
        this.#signal.throwIfAborted();
        await (this.#behind ? this.#catchUp() : this.#advance());
      }
    } catch (error) {
      this.#fail(error);
    }
    this.#working = undefined;
  }

  async #advance(): Promise<void> {
    if (!this.#next() && this.#pending.length > 0) await sleep(GAP_MS, { signal: this.#signal });
    const step = this.#next();
    if (step) await this.#source.apply(step);
    else if (this.#pending.length > 0) this.#behind = true;
  }

  #next(): Step | undefined {
    const at = this.#source.pts();
    this.#pending = this.#pending.filter(({ pts }) => pts > at);
    return this.#pending.find(({ pts, count }) => pts - count === at);
  }

  async #catchUp(): Promise<void> {
    // The answer covers all that has been pushed so far.
    [this.#behind, this.#pending] = [false, []];
    await persist("fetch missed updates", this.#signal, () => this.#source.catchUp());
  }
}

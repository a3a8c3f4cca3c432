import type { Clock } from "./clock.ts";
import { currentContext } from "./context.ts";

/** A clock that stands still until it is moved. */
export class ManualClock implements Clock {
  readonly #timers = new Set<{ at: number; callback(): void; cause?: object }>();
  #now = Date.now();

  now(): number {
    return this.#now;
  }

  after(ms: number, callback: () => void): () => void {
    const timer = { at: this.#now + Math.max(0, ms), callback, cause: currentContext().cause };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  /** How many handlers have a timer waiting. */
  sleepers(): number {
    return new Set([...this.#timers].flatMap(({ cause }) => cause ?? [])).size;
  }

  /** Fires each timer that falls within `ms`, in order, and calls `settle` around each. */
  async advance(ms: number, settle: () => Promise<void>): Promise<void> {
    const until = this.#now + ms;
    while (true) {
      await settle();
      const [next] = [...this.#timers].sort((a, b) => a.at - b.at);
      if (!next || next.at > until) break;
      this.#timers.delete(next);
      this.#now = Math.max(this.#now, next.at);
      next.callback();
    }
    this.#now = Math.max(this.#now, until);
  }
}

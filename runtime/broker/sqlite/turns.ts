import { clearImmediate, setImmediate } from "node:timers";
import { type Clock, systemClock } from "../../clock.ts";

/** A timer costs a millisecond or so, and is used only when both of these have passed. */
const PAUSE_AFTER = { turns: 8, ms: 10 };

/** Calls back in a later turn of the event loop. Returns a function that cancels it. */
export type NextTurn = (callback: () => void) => () => void;

/**
 * Deno hardly reads its sockets while immediates follow one another, as they do under a backlog.
 * So now and then a turn waits for a timer, if the clock is one that moves by itself.
 */
export function turns(clock: Clock): NextTurn {
  let count = 0;
  let pausedAt = performance.now();
  return (callback) => {
    const overdue = ++count >= PAUSE_AFTER.turns && performance.now() - pausedAt >= PAUSE_AFTER.ms;
    if (overdue && clock === systemClock) {
      [count, pausedAt] = [0, performance.now()];
      return clock.after(0, callback);
    }
    const immediate = setImmediate(callback);
    return () => clearImmediate(immediate);
  };
}

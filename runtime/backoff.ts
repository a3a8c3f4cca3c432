export interface Backoff {
  /** The wait after the first failure. */
  minMs: number;
  /** No wait is longer than this. */
  maxMs: number;
  /** How much longer each wait is than the last. Default 2. */
  factor?: number;
  /** The share of each wait, from 0 to 1, that may be cut off at random. Default 0.2. */
  jitter?: number;
}

/** How long to wait after failure number `failures`, counted from 1. */
export function backoffDelay(backoff: Backoff, failures: number, random = Math.random()): number {
  const { minMs, maxMs, factor = 2, jitter = 0.2 } = backoff;
  const full = minMs === 0 ? 0 : Math.min(maxMs, minMs * factor ** (failures - 1));
  return Math.round(full * (1 - jitter * random));
}

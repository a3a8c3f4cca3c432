/** What a benchmark row is, and the arithmetic that judges it. */
import type { Lab } from "./lab.ts";

export interface Side {
  name: string;
  median: number;
  samples: number[];
}

export type Goal = { atLeast: number } | { atMost: number };

export interface Figure {
  work: string;
  unit: string;
  galleon: Side;
  /** Without it, the goal is for Galleon's own figure. */
  beside?: Side;
  ratio?: number;
  goal?: Goal;
  met?: boolean;
}

export type Row = (lab: Lab) => Promise<Figure[]>;

/**
 * Measures each side once a round, and reverses their order each round, so that a machine that
 * speeds up or slows down favours neither. Warm-up rounds are run and not counted.
 */
export async function alternate(
  sides: Record<string, () => Promise<number>>,
  { rounds, warmUps = 1 }: { rounds: number; warmUps?: number },
): Promise<Side[]> {
  const all = Object.entries(sides).map(([name, run]) => ({ name, run, samples: [] as number[] }));
  for (let round = 0; round < warmUps + rounds; round++) {
    for (const { run, samples } of round % 2 === 0 ? all : all.toReversed()) {
      const sample = await run();
      if (round >= warmUps) samples.push(sample);
    }
  }
  return all.map(({ name, samples }) => side(name, samples));
}

export function side(name: string, samples: number[]): Side {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return { name, median: (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2, samples };
}

/** By nearest rank, so it is always a value that was seen. */
export function percentile(samples: number[], percent: number): number {
  return samples.toSorted((a, b) => a - b)[Math.ceil(samples.length * percent / 100) - 1];
}

export function figure(given: Omit<Figure, "ratio" | "met">): Figure {
  const { galleon, beside, goal } = given;
  const ratio = beside && galleon.median / beside.median;
  const value = ratio ?? galleon.median;
  const met = goal && ("atLeast" in goal ? value >= goal.atLeast : value <= goal.atMost);
  return { ...given, ratio, met };
}

/** How many milliseconds `work` took, and its result. */
export async function timed<T>(work: () => Promise<T>): Promise<[number, T]> {
  const began = performance.now();
  const result = await work();
  return [performance.now() - began, result];
}

import { createHash } from "node:crypto";

/** Chance that depends only on the seed. */
export function dice(seed: number) {
  let rolls = 0;
  /** From 0 up to, but not including, 1. */
  const roll = (): number =>
    createHash("sha256").update(`${seed} ${rolls++}`).digest().readUInt32BE() / 2 ** 32;
  const below = (limit: number): number => Math.floor(roll() * limit);
  return {
    roll,
    below,
    pick: <T>(choices: readonly T[]): T => choices[below(choices.length)],
    shuffled: <T>(items: readonly T[]): T[] =>
      items.map((item) => ({ item, at: roll() })).sort((a, b) => a.at - b.at)
        .map(({ item }) => item),
  };
}

export type Dice = ReturnType<typeof dice>;

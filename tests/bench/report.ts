import { cpus, release, totalmem, type } from "node:os";
import type { Figure, Side } from "./measure.ts";

export function machine(): string {
  const memory = Math.round(totalmem() / 2 ** 30);
  return `${cpus().length} × ${cpus()[0].model}, ${memory} GiB, ${type()} ${release()}, ` +
    `Deno ${Deno.version.deno}`;
}

/** A few lines for people: the verdict, and each side's median and range. */
export function describe({ work, unit, galleon, beside, ratio, goal, met }: Figure): string {
  const scale = beside ? "×" : ` ${unit}`;
  const wanted = goal &&
    ("atLeast" in goal ? `at least ${goal.atLeast}` : `at most ${goal.atMost}`);
  const verdict = goal ? ` (${wanted}${scale}: ${met ? "met" : "MISSED"})` : "";
  const line = ({ name, median, samples }: Side) => {
    const [least, most] = [Math.min(...samples), Math.max(...samples)].map(rounded);
    const range = samples.length > 1 ? `${least} to ${most} in ${samples.length} rounds` : "";
    return `  ${name.padEnd(24)}${rounded(median).padStart(8)} ${unit.padEnd(12)}${range}`;
  };
  const head = `${work}: ${rounded(ratio ?? galleon.median)}${scale}${verdict}`;
  return [head, line(galleon), ...beside ? [line(beside)] : []].join("\n");
}

function rounded(value: number): string {
  return value.toLocaleString("en", { maximumSignificantDigits: 3 });
}

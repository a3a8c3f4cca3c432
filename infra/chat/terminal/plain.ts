import type { Device, Stream } from "./device.ts";
import { readLines } from "./lines.ts";

const ERASE_LINE = "\r\x1b[K";

/** Standard streams with no prompt, any of which may be a pipe or a file. */
export function plainDevice(
  { input, typed, output, errors }: {
    input: AsyncIterable<Uint8Array>;
    typed: boolean;
    output: Stream;
    errors: Stream;
  },
): Device {
  let bar = "";

  function draw(next: string, between?: () => void): void {
    if (bar) output.write(ERASE_LINE);
    between?.();
    bar = next.slice(0, (output.columns() ?? 1) - 1);
    // The cursor goes back to the margin, so that a log line takes the bar's place.
    if (bar) output.write(`${bar}\r`);
  }

  return {
    lines: readLines(input),
    typed,
    print: (text) => draw(bar, () => output.write(text)),
    aside: (text) => void (errors.columns() && draw(bar, () => errors.write(text))),
    bar: (text) => draw(text),
  };
}

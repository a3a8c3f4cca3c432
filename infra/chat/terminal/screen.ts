import { printable } from "../../../runtime/mod.ts";

export interface Output {
  /** Has written the text by the time that it returns. */
  write(text: string): void;
  /** The width, if it is a terminal. */
  columns(): number | undefined;
}

/** Lines of text, above one progress bar. */
export interface Screen {
  print(text: string): void;
  progress(request: string, text: string, fraction?: number): void;
  endProgress(request: string): void;
  clear(): void;
}

const ERASE_LINE = "\r\x1b[K";
const BAR_CELLS = 20;

export function screen(output: Output): Screen {
  const running = new Map<string, string>();
  let drawn = false;

  function draw(above = ""): void {
    const [first] = running.values();
    const width = output.columns();
    const more = running.size > 1 ? ` (+${running.size - 1} more)` : "";
    // The cursor goes back to the margin, so that a log line takes the bar's place.
    const bar = width && first ? `${(first + more).slice(0, width - 1)}\r` : "";
    const text = (drawn || bar ? ERASE_LINE : "") + above + bar;
    drawn = bar !== "";
    if (text) output.write(text);
  }

  return {
    print: (text) => draw(`${text.split("\n").map(printable).join("\n")}\n`),
    progress(request, text, fraction) {
      running.set(request, fraction === undefined ? text : `${barOf(fraction)} ${text}`);
      draw();
    },
    endProgress: (request) => void (running.delete(request) && draw()),
    clear() {
      running.clear();
      draw();
    },
  };
}

function barOf(fraction: number): string {
  const full = Math.floor(Math.min(1, Math.max(0, fraction)) * BAR_CELLS);
  return "█".repeat(full).padEnd(BAR_CELLS, "░");
}

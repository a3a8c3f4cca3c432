import { printable } from "../../../runtime/internal.ts";
import type { Device } from "./device.ts";

/** Lines of text, above one progress bar. No text is obeyed by the terminal. */
export interface Screen {
  print(text: string): void;
  /** One line, for a person who is watching. */
  aside(text: string): void;
  progress(request: string, text: string, fraction?: number): void;
  endProgress(request: string): void;
  clear(): void;
}

const BAR_CELLS = 20;

export function screen(device: Device): Screen {
  const running = new Map<string, string>();

  function draw(): void {
    const [first = ""] = running.values();
    device.bar(running.size > 1 ? `${first} (+${running.size - 1} more)` : first);
  }

  return {
    print: (text) => device.print(`${text.split("\n").map(printable).join("\n")}\n`),
    aside: (text) => device.aside(`${printable(text)}\n`),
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

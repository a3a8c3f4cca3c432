import { createInterface, type Interface, type Key } from "node:readline";
import { type Readable, Writable } from "node:stream";
import type { Device, Stream } from "./device.ts";

const PROMPT = "> ";
const HISTORY_LINES = 500;

interface PromptOptions {
  input: Readable;
  output: Stream;
  /** Ctrl-C, which reaches a prompt as a key and not as a signal. */
  interrupt(): void;
  /** Draws once input has ended. */
  after: Device;
}

/** A prompt with editing and history. It appears at the first read, and all else goes above it. */
export function promptDevice(options: PromptOptions): Device & Disposable {
  const { input, output, after } = options;
  let prompt: Interface | undefined;
  let bar = "";
  let interrupted = false;

  function erase(from: Interface): void {
    const { rows } = from.getCursorPos();
    output.write(`${rows > 0 ? `\x1b[${rows}A` : ""}\r\x1b[J`);
  }

  // The bar is the prompt's first line, so readline knows how much there is to redraw.
  function draw(on: Interface, shown = bar): void {
    on.setPrompt(shown ? `${shown.slice(0, (output.columns() ?? 80) - 1)}\n${PROMPT}` : PROMPT);
    on.prompt(true);
  }

  function printAbove(on: Interface, text: string): void {
    erase(on);
    // Readline begins by going up to where it takes its prompt to start.
    output.write(text + "\n".repeat(on.getCursorPos().rows));
    draw(on);
  }

  async function* read(): AsyncGenerator<string, void> {
    const opened = prompt = createInterface({
      input,
      output: writable(output),
      terminal: true,
      historySize: HISTORY_LINES,
    });
    // First without the bar, or it would stay behind with the line.
    const onKey = (_: string, key?: Key): void => {
      if (bar && (key?.name === "return" || key?.name === "enter")) draw(opened, "");
    };
    input.prependListener("keypress", onKey);
    opened.on("line", () => draw(opened));
    opened.on("SIGINT", () => {
      interrupted = true;
      opened.close();
      options.interrupt();
    });
    // Ctrl-Z would stop us and not `deno task`, which leaves the shell waiting with no way back.
    opened.on("SIGTSTP", () => {});
    opened.on("close", () => {
      input.off("keypress", onKey);
      prompt = undefined;
      erase(opened);
      after.bar(bar);
    });
    draw(opened);
    yield* opened;
    // Ctrl-C is not the end of input, which would be a wish to finish what is outstanding.
    if (interrupted) await new Promise(() => {});
  }

  return {
    lines: read(),
    typed: true,
    print: (text) => prompt ? printAbove(prompt, text) : after.print(text),
    aside: (text) => prompt ? printAbove(prompt, text) : after.aside(text),
    bar(text) {
      bar = text;
      if (prompt) draw(prompt);
      else after.bar(text);
    },
    [Symbol.dispose]() {
      interrupted = true;
      prompt?.close();
    },
  };
}

function writable(output: Stream): Writable {
  const stream = new Writable({
    decodeStrings: false,
    write(text: string, _, done) {
      output.write(text);
      done();
    },
  });
  return Object.defineProperty(stream, "columns", { get: () => output.columns() });
}

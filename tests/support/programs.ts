import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { delimiter, join } from "node:path";

/** The program's path, in `first` or on PATH. */
export function findProgram(name: string, first: string[] = []): string | undefined {
  const folders = [...first, ...(Deno.env.get("PATH") ?? "").split(delimiter)];
  return folders.map((folder) => join(folder, name)).find(existsSync);
}

/** Runs a program to its end and returns its output. Throws, with that output, if it fails. */
export async function runProgram(
  program: string,
  args: string[],
  options: Deno.CommandOptions = {},
): Promise<string> {
  const result = await new Deno.Command(program, { args, ...options }).output();
  const [stdout, stderr] = [result.stdout, result.stderr].map((x) => new TextDecoder().decode(x));
  if (result.success) return stdout;
  throw new Error(`${program} ${args.join(" ")} exited with ${result.code}:\n${stdout}${stderr}`);
}

/** A new folder that is removed on disposal. */
export function tempFolder(): { path: string } & AsyncDisposable {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "galleon-test-" }));
  return {
    path,
    [Symbol.asyncDispose]: () => rm(path, { recursive: true, force: true, maxRetries: 5 }),
  };
}

/** A running program whose output is kept. It dies with the test, even if that is killed. */
export class Process implements AsyncDisposable {
  stdout = "";
  stderr = "";
  running = true;
  readonly pid: number;
  /** Its exit code, or 128 plus the signal's number, once its output has been read. */
  readonly exited: Promise<number>;
  readonly #child: Deno.ChildProcess;
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  readonly #readers: ReadableStreamDefaultReader<string>[] = [];

  constructor(program: string, args: string[], options: Deno.CommandOptions = {}) {
    const pipes = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
    this.#child = new Deno.Command(program, { args, ...options, ...pipes }).spawn();
    this.pid = this.#child.pid;
    this.#input = this.#child.stdin.getWriter();
    this.exited = this.#watch();
  }

  write(text: string): Promise<void> {
    return this.#input.write(new TextEncoder().encode(text));
  }

  /** Closes its standard input. */
  endInput(): Promise<void> {
    return this.#input.close().catch(() => {/* already closed, by either side */});
  }

  /** Signals this process alone, not its children. */
  signal(signal: Deno.Signal): void {
    try {
      if (this.running) this.#child.kill(signal);
    } catch { /* it has just ended */ }
  }

  /** Signals it and waits for its end. */
  stop(signal: Deno.Signal = "SIGTERM"): Promise<number> {
    this.signal(signal);
    return this.exited;
  }

  /** Stops it in good order, and kills it if it has not ended after `ms`. */
  async stopWithin(ms: number): Promise<void> {
    const impatience = setTimeout(() => this.signal("SIGKILL"), ms);
    await this.stop();
    clearTimeout(impatience);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop("SIGKILL");
  }

  async #watch(): Promise<number> {
    const release = tether(this.pid);
    const read = Promise.all([this.#read("stdout"), this.#read("stderr")]);
    const { code } = await this.#child.status;
    await Promise.all([release(), this.endInput()]);
    // An orphaned child of its own may hold the pipes open.
    const giveUp = setTimeout(() => this.#readers.forEach((reader) => reader.cancel()), 2000);
    await read;
    clearTimeout(giveUp);
    this.running = false;
    return code;
  }

  async #read(name: "stdout" | "stderr"): Promise<void> {
    const reader = this.#child[name].pipeThrough(new TextDecoderStream()).getReader();
    this.#readers.push(reader);
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      this[name] += next.value;
    }
  }
}

/** Has a shell kill `pid` if this process ends before calling what is returned. */
function tether(pid: number): () => Promise<void> {
  if (Deno.build.os === "windows") return () => Promise.resolve();
  const shell = new Deno.Command("/bin/sh", {
    args: ["-c", `trap "" INT TERM HUP; read _ || kill -9 ${pid}`],
    stdin: "piped",
    stdout: "null",
    stderr: "null",
  }).spawn();
  return async () => {
    shell.kill("SIGKILL");
    await shell.status;
    await shell.stdin.close().catch(() => {});
  };
}

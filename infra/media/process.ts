import { setPriority } from "node:os";
import { basename } from "node:path";

export interface RunOptions {
  signal?: AbortSignal;
  /** The whole environment. By default it is inherited. */
  env?: Record<string, string>;
  /** Run at the lowest priority. */
  background?: boolean;
  /** Given each line of standard output, which is then not kept. */
  onLine?: (line: string) => void;
  /** Given the end of standard error, whatever the exit code. */
  onErrors?: (text: string) => void;
}

/** A program ended with an error. */
export class ProgramFailed extends Error {
  override name = "ProgramFailed";
  /** Above 128 if a signal ended it. */
  readonly code: number;
  /** The end of its standard error. */
  readonly stderr: string;

  constructor(program: string, code: number, stderr: string) {
    super(`${basename(program)} exited with ${code}: ${stderr.trim().split("\n").at(-1)}`);
    this.code = code;
    this.stderr = stderr;
  }
}

/**
 * Runs its arguments, and kills them when standard input closes, as it does however the parent
 * dies. Ctrl-C is left to the parent, which stops in good order.
 */
const TETHER = `trap '' INT; exec 3<&0
"$@" </dev/null 3<&- & job=$!
(read _ <&3; kill -9 $job) >/dev/null 2>&1 & watch=$!
wait $job; code=$?
kill -9 $watch 2>/dev/null; wait $watch 2>/dev/null; exit $code`;

const MAX_STDOUT = 8 * 1024 * 1024;
const MAX_STDERR = 8 * 1024;

/** Runs a program to its end and gives its output. It outlives neither the signal nor this process. */
export async function run(command: readonly string[], options: RunOptions = {}): Promise<string> {
  const { signal, env, background, onLine } = options;
  signal?.throwIfAborted();
  // On Windows, Deno puts its children in a job object, which ends with it.
  const tethered = Deno.build.os !== "windows";
  const [program, ...args] = tethered
    ? ["/bin/sh", "-c", TETHER, "sh", ...(background ? ["nice", "-n", "19"] : []), ...command]
    : command;
  const child = new Deno.Command(program, {
    args,
    env,
    clearEnv: env !== undefined,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  if (background && !tethered) setPriority(child.pid, 19);

  const stop = (): void => {
    child.stdin.close().catch(() => {});
    if (!tethered) child.kill("SIGKILL");
  };
  signal?.addEventListener("abort", stop, { once: true });
  try {
    const [{ code }, stdout, stderr] = await Promise.all([
      child.status,
      collect(child.stdout, MAX_STDOUT, { signal, onLine }),
      collect(child.stderr, MAX_STDERR, { signal }),
    ]);
    signal?.throwIfAborted();
    options.onErrors?.(stderr);
    if (code !== 0) throw new ProgramFailed(command[0], code, stderr);
    return stdout;
  } finally {
    signal?.removeEventListener("abort", stop);
    await child.stdin.close().catch(() => {});
    await child.status;
  }
}

/** Keeps the last `limit` characters. An abort ends it, since a grandchild may hold the pipe open. */
async function collect(
  stream: ReadableStream<Uint8Array<ArrayBuffer>>,
  limit: number,
  { signal, onLine }: RunOptions,
): Promise<string> {
  let text = "";
  const write = (chunk: string): void => {
    text = (text + chunk).slice(-limit);
    if (!onLine) return;
    const lines = text.split(/\r?\n/);
    text = lines.pop() ?? "";
    lines.forEach((line) => onLine(line));
  };
  await stream.pipeThrough(new TextDecoderStream()).pipeTo(new WritableStream({ write }), {
    signal,
  });
  return text;
}

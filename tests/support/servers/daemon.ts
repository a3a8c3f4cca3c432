import { Process } from "../programs.ts";
import { eventually, Hopeless } from "../wait.ts";

/**
 * Loopback ports that are free now. They lie below the range that systems hand out for port 0, so
 * nothing takes one while its server restarts.
 */
export function freePorts(count: number): number[] {
  const ports = new Set<number>();
  while (ports.size < count) {
    const port = 10_000 + Math.floor(Math.random() * 22_000);
    try {
      Deno.listen({ hostname: "127.0.0.1", port }).close();
      ports.add(port);
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
  return [...ports];
}

/** A server's process, which can come and go on the same ports and data. */
export function daemon(
  program: string,
  args: string[],
  options: { cwd: string; env?: Record<string, string>; ready(output: string): unknown },
) {
  let process: Process | undefined;
  const output = () => `${process?.stdout}${process?.stderr}`;
  const env = { PATH: Deno.env.get("PATH") ?? "", HOME: options.cwd, ...options.env };
  const end = async (signal: Deno.Signal) => void await process?.stop(signal);
  const start = async () => {
    if (process?.running) return;
    process = new Process(program, args, { cwd: options.cwd, env, clearEnv: true });
    await eventually(() => {
      if (!process?.running) throw new Hopeless(`${program} ended:\n${output().slice(-4000)}`);
      return options.ready(output());
    }, { timeoutMs: 180_000, everyMs: 100, what: () => `${program}:\n${output().slice(-4000)}` });
  };
  return {
    /** Resolves once it serves. */
    start,
    /** Shuts it down in good order. */
    stop: () => end("SIGTERM"),
    /** `kill -9`. */
    kill: () => end("SIGKILL"),
    restart: () => end("SIGTERM").then(start),
    /** SIGSTOP and SIGCONT make it hang with its connections open. */
    signal: (signal: Deno.Signal) => process?.signal(signal),
  };
}

/** Gives `server` the job of releasing what `stack` holds. */
export function owning<T extends object>(
  stack: AsyncDisposableStack,
  server: T,
): T & AsyncDisposable {
  const owned = stack.move();
  return { ...server, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

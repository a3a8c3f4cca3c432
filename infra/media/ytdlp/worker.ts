import { spawn } from "node:child_process";
import { dirname } from "node:path";
import { logger } from "../../../runtime/mod.ts";
import type { YtDlp } from "../tools.ts";
import { follow, type Job, killTree, type Running, spawnOptions } from "./runner.ts";

export interface WorkerOptions {
  python: NonNullable<YtDlp["python"]>;
  /** A worker of another version is replaced. */
  version: string;
  /** The path of `worker.py`, which describes the protocol. */
  script: string;
  env: Record<string, string>;
  /** Whether it forks for each job. If not, it serves one. */
  forks: boolean;
}

/** A Python process with yt-dlp loaded. */
export interface Worker extends Running {
  /** Rejects if it ends before it can work. */
  readonly ready: Promise<void>;
  /** False once it has died, has been used up, or its yt-dlp has been replaced on disk. */
  usable(): boolean;
  run(job: Job): Running;
  /** Ends it as soon as it has no job. */
  retire(): void;
}

interface Active {
  onLine(line: string): void;
  end(code: number): void;
  pid?: number;
}

const KILL_MS = 20_000;

const log = logger("media.ytdlp.worker");

export function startWorker({ python, script, env, forks }: WorkerOptions): Worker {
  const args = [script, forks ? "fork" : "once", ...python.modulePath ? [python.modulePath] : []];
  const child = spawn(python.executable, args, spawnOptions(env, dirname(script)));
  const ready = Promise.withResolvers<void>();
  const jobs = new Map<string, Active>();
  let [count, isReady, accepting, lastWords] = [0, false, true, ""];
  let isCurrent = (): boolean => true;

  function onOwnLine(line: string): void {
    const only = forks || !isReady ? undefined : jobs.get("1");
    if (only) return only.onLine(line);
    lastWords = line;
    log.debug("{line}", { line });
  }

  function onOutput(line: string): void {
    const [, id, kind, text] = /^(\d+) (ready|pid|line|exit) (.*)$/s.exec(line) ?? [];
    const job = jobs.get(id);
    if (!kind || (!forks && isReady)) onOwnLine(line);
    else if (kind === "ready") {
      const file = python.modulePath ?? JSON.parse(text);
      const then = modified(file);
      isCurrent = () => modified(file) === then;
      log.debug("A warm yt-dlp is ready", { pid: child.pid });
      isReady = true;
      ready.resolve();
    } else if (kind === "line") job?.onLine(JSON.parse(text));
    else if (kind === "exit") job?.end(Number(text));
    else if (job) job.pid = Number(text);
  }

  const process = follow(child, onOutput, onOwnLine);
  const send = (request: object): unknown => child.stdin?.write(`${JSON.stringify(request)}\n`);
  const endIfDone = (): unknown => !accepting && jobs.size === 0 && process.kill();
  ready.promise.catch(() => {});

  return {
    ready: ready.promise,
    kill: process.kill,
    exited: process.exited.then((code) => {
      if (forks && accepting) log.warn("The warm yt-dlp ended with {code}", { code });
      accepting = false;
      ready.reject(new Error(`A warm yt-dlp did not start: ${lastWords}`));
      for (const job of jobs.values()) {
        killTree(job.pid);
        job.end(forks ? -1 : code);
      }
      return code;
    }),
    usable: () => accepting && isCurrent(),
    run({ cwd, args, url, input, onLine }) {
      const id = String(++count);
      const exited = Promise.withResolvers<number>();
      const end = (code: number): void => {
        jobs.delete(id);
        endIfDone();
        exited.resolve(code);
      };
      jobs.set(id, { onLine, end });
      accepting &&= forks;
      send({ id, cwd, args: [...args, "--", url], input });
      const kill = (): void => {
        if (!forks) return process.kill();
        send({ id });
        // A worker that hangs, or is stopped, must not hold the job for ever.
        const impatience = setTimeout(process.kill, KILL_MS);
        exited.promise.then(() => clearTimeout(impatience));
      };
      return { exited: exited.promise, kill };
    },
    retire() {
      accepting = false;
      endIfDone();
    },
  };
}

function modified(path: string): number | undefined {
  try {
    return Deno.statSync(path).mtime?.getTime();
  } catch {
    return undefined;
  }
}

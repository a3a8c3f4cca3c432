import type { ChildProcess, SpawnOptions } from "node:child_process";
import { spawnSync } from "node:child_process";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";

/** One run of yt-dlp. */
export interface Job {
  cwd: string;
  /** Options only. */
  args: string[];
  url: string;
  /** One line for the plugin. Unlike arguments, other users of the machine cannot see it. */
  input: string;
  onLine(line: string): void;
}

export interface Running {
  /** The exit code, negative if it was killed. By then its whole process tree is dead. */
  readonly exited: Promise<number>;
  kill(): void;
}

/** A way to run yt-dlp. Its processes die with this one, however this one ends. */
export interface Runner {
  start(job: Job): Promise<Running>;
}

const WINDOWS = Deno.build.os === "windows";

/** What Python, its launchers and TLS need. Nothing else is passed on: no secret, and no proxy. */
const INHERITED = new RegExp(
  "^(PATH|PATHEXT|HOME|LANG|LC_\\w+|TZ|TE?MP(DIR)?|PYTHON(PATH|HOME|USERBASE)|PYENV_\\w+|" +
    "(DY)?LD_LIBRARY_PATH|SSL_CERT_(FILE|DIR)|SYSTEMROOT|WINDIR|COMSPEC|USERPROFILE|" +
    "(LOCAL)?APPDATA)$",
  "i",
);

export function childEnvironment(env: Record<string, string>): Record<string, string> {
  return {
    ...Object.fromEntries(Object.entries(env).filter(([name]) => INHERITED.test(name))),
    PYTHONUTF8: "1",
    PYTHONUNBUFFERED: "1",
    // With no such variable, Python on macOS and Windows takes the system's list of hosts that
    // bypass a proxy, and so would bypass the guard.
    no_proxy: "nothing.invalid",
  };
}

/** In a process group of its own, which can be killed whole and which Ctrl-C does not reach. */
export function spawnOptions(env: Record<string, string>, cwd: string): SpawnOptions {
  return { env, cwd, detached: !WINDOWS, windowsHide: true, stdio: "pipe" };
}

export function killTree(pid: number | undefined): void {
  if (!pid) return;
  if (WINDOWS) return void spawnSync("taskkill", ["/T", "/F", "/PID", String(pid)]);
  try {
    Deno.kill(-pid, "SIGKILL");
  } catch { /* It has gone already. */ }
}

/** Follows a child that was spawned with `spawnOptions`. Its standard input stays open meanwhile. */
export function follow(
  child: ChildProcess,
  onOutput: (line: string) => void,
  onError = onOutput,
): Running {
  const read = (input: Readable | null, onLine: (line: string) => void): void => {
    if (input) createInterface({ input }).on("line", onLine);
  };
  read(child.stdout, onOutput);
  read(child.stderr, onError);
  child.stdin?.on("error", () => {}); // Its exit says more than a broken pipe does.
  let alive = true;
  child.once("exit", () => {
    if (!WINDOWS) killTree(child.pid);
    alive = false;
  });
  const exited = new Promise<number>((resolve) => {
    child.once("close", (code) => resolve(code ?? -1));
    child.once("error", (error) => {
      onError(`ERROR: ${error.message}`);
      resolve(-1);
    });
  }).finally(() => child.stdin?.destroy());
  return { exited, kill: () => alive && killTree(child.pid) };
}

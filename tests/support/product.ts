import { existsSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Process, tempFolder } from "./programs.ts";
import { eventually, Hopeless } from "./wait.ts";

export const projectRoot = fileURLToPath(new URL("../..", import.meta.url));

/** Where tools are installed, once for all tests and runs. */
export const toolCache = Deno.env.get("TEST_CACHE_DIR") ||
  join(homedir(), ".cache", "galleon-tests");

/** The product's own permissions, with the network narrowed to loopback. */
export const permissions = [
  ...["read", "write", "env", "run", "sys"].map((name) => `--allow-${name}`),
  "--allow-net=127.0.0.1,127.0.0.2,localhost,[::1]",
];

/** The product on a pseudo-terminal, whose screen becomes its standard output. */
export const onTerminal = [
  "python3",
  "-c",
  "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))",
  ...["sh", "-c", 'stty cols 120 rows 50; exec "$@"', "sh"],
  ...[Deno.execPath(), "run", "--quiet", "--no-prompt", ...permissions],
  ...["--config", join(projectRoot, "deno.json"), join(projectRoot, "main.ts")],
];

type Env = Record<string, string | undefined>;
// deno-lint-ignore no-explicit-any
type LogRecord = Record<string, any>;
type Patience = { timeoutMs?: number };

/** What programs need in order to run and to install packages, and none of Galleon's settings. */
export function cleanEnv(): Record<string, string> {
  const kept =
    /^(PATH|HOME|USERPROFILE|SYSTEMROOT|TE?MP(DIR)?|LANG|XDG_CACHE_HOME|DENO_(DIR|TLS_CA_STORE)|(PIP|PYENV|NPM_CONFIG|SSL_CERT)_.*|.*_CA_(BUNDLE|CERTS))$/i;
  return Object.fromEntries(Object.entries(Deno.env.toObject()).filter(([x]) => kept.test(x)));
}

/** One process of the product. Its input stays open until `endInput` or `finish`. */
export class Running extends Process {
  /** The JSON records on its standard error so far. */
  get logs(): LogRecord[] {
    const whole = this.stderr.split("\n").slice(0, -1);
    return whole.filter((line) => line.startsWith('{"')).map((line) => JSON.parse(line));
  }

  /** Types lines into the terminal chat. */
  say(...lines: string[]): Promise<void> {
    return this.write(lines.map((line) => `${line}\n`).join(""));
  }

  /** Waits until `count` lines of standard output match, and returns the last of those. */
  output(pattern: string | RegExp, { count = 1, ...patience }: Patience & { count?: number } = {}) {
    const matches = (line: string) =>
      typeof pattern === "string" ? line.includes(pattern) : pattern.test(line);
    const find = () => this.stdout.split("\n").slice(0, -1).filter(matches)[count - 1];
    return this.until(find, { what: `the output ${pattern}`, ...patience });
  }

  /** Waits for a log record, past or future, whose message matches or that the function accepts. */
  log(wanted: string | RegExp | ((record: LogRecord) => unknown), patience: Patience = {}) {
    const matches = (record: LogRecord) => {
      if (typeof wanted === "function") return wanted(record);
      return typeof wanted === "string"
        ? record.message.includes(wanted)
        : wanted.test(record.message);
    };
    return this.until(() => this.logs.find(matches), { what: `the record ${wanted}`, ...patience });
  }

  /** Like `eventually`, but it fails at once if the process ends, and shows what that wrote. */
  until<T>(probe: () => T | Promise<T>, options: Patience & { what?: string } = {}) {
    const what = () =>
      `${options.what ?? probe}\n--- stdout\n${this.stdout}--- stderr\n${this.stderr.slice(-8000)}`;
    return eventually(async () => {
      const ended = !this.running;
      try {
        const found = await probe();
        if (found || !ended) return found;
      } catch (error) {
        if (!ended) throw error;
      }
      throw new Hopeless(`It exited with ${await this.exited} before ${what()}`);
    }, { timeoutMs: options.timeoutMs ?? 120_000, what });
  }

  /** Ends its input, and waits for it to exit by itself. */
  async finish(patience: Patience = {}) {
    await this.endInput();
    await this.until(() => !this.running, { what: "its exit", ...patience });
    return { code: await this.exited, stdout: this.stdout, stderr: this.stderr, logs: this.logs };
  }
}

/**
 * An installation of the product in a folder of its own, on which processes can come and go.
 * Disposal ends them and removes the folder. In an `env`, `undefined` unsets a default.
 *
 * ```ts
 * await using galleon = product({ env: rabbit.env });
 * const bot = galleon.start();
 * await bot.say(`.vdl ${url}`);
 * await bot.stop("SIGKILL");
 * const { code, stdout } = await galleon.run(["start"]);
 * ```
 *
 * @param options.command What to run in place of this checkout's `main.ts`.
 */
export function product(options: { env?: Env; command?: string[] } = {}) {
  const folder = tempFolder();
  const dataDir = join(folder.path, "data");
  const downloadsDir = join(folder.path, "downloads");
  const [program, ...first] = options.command ?? [
    ...[Deno.execPath(), "run", "--quiet", "--no-prompt", ...permissions],
    ...["--config", join(projectRoot, "deno.json"), join(projectRoot, "main.ts")],
  ];
  const env: Env = {
    ...cleanEnv(),
    DENO_NO_UPDATE_CHECK: "1",
    NO_COLOR: "1",
    DATA_DIR: dataDir,
    DOWNLOADS_DIR: downloadsDir,
    CACHE_DIR: toolCache,
    HTTP_PORT: "0",
    ALLOW_HOSTS: "127.0.0.1",
    LOG_FORMAT: "json",
    YTDLP_AUTO_UPDATE: "false",
    ...options.env,
  };
  const started: Running[] = [];

  function spawn(args: string[], extra: { env?: Env } = {}): Running {
    const set = Object.entries({ ...env, ...extra.env }).filter(([, value]) => value !== undefined);
    const running = new Running(program, [...first, ...args], {
      cwd: folder.path,
      clearEnv: true,
      env: Object.fromEntries(set) as Record<string, string>,
    });
    started.push(running);
    return running;
  }

  return {
    /** Its working folder, where it would read a `.env`. */
    folder: folder.path,
    dataDir,
    downloadsDir,
    env,
    /** Any subcommand, left running. */
    spawn,
    /** `galleon start [ACTOR…]`, left running. */
    start: (actors: string[] = [], extra: { env?: Env } = {}) => spawn(["start", ...actors], extra),
    /** Any subcommand, to its end. */
    async run(args: string[], extra: Patience & { env?: Env; input?: string } = {}) {
      const running = spawn(args, extra);
      if (extra.input) await running.write(extra.input).catch(() => {/* it did not read it */});
      return await running.finish(extra);
    },
    /** The paths of the files in DOWNLOADS_DIR, sorted. */
    downloads(): string[] {
      const names = existsSync(downloadsDir) ? readdirSync(downloadsDir) : [];
      return names.sort().map((name) => join(downloadsDir, name));
    },
    async [Symbol.asyncDispose]() {
      await Promise.all(started.map(async (running) => {
        // In good order if it can, so that it takes its own children with it.
        running.signal("SIGCONT");
        await running.stopWithin(15_000);
      }));
      await folder[Symbol.asyncDispose]();
    },
  };
}

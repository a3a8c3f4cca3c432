import { join } from "node:path";
import { run } from "../process.ts";
import { type Environment, EXE, which } from "./host.ts";

/** What an installation runs with. */
export interface Setup {
  env: Environment;
  signal?: AbortSignal;
  /** Told each step, as a sentence. */
  report(step: string): void;
}

export interface Venv {
  python: string;
  /** Where pip puts programs. */
  scripts: string;
  /** Runs pip for this environment, with the user's own configuration of it. */
  pip(...args: string[]): Promise<void>;
}

/** The oldest Python 3 that yt-dlp's releases run on. */
const WANTED_MINOR = 11;
const NAMES = ["python3", "python", "py", ...[15, 14, 13, 12, 11].map((n) => `python3.${n}`)];

/** The first Python on PATH that is new enough for yt-dlp, or else the newest. */
export async function findPython({ env, signal }: Setup): Promise<string | undefined> {
  let best: { executable: string; minor: number } | undefined;
  for (const name of NAMES) {
    const path = await which(name, env);
    if (!path) continue;
    const ask = "import json, sys; print(json.dumps([sys.executable, *sys.version_info[:2]]))";
    // Shims and the stubs of app stores are on PATH, and fail.
    const [executable, major, minor] = await run([path, "-I", "-c", ask], { env, signal })
      .then(JSON.parse).catch(() => []);
    signal?.throwIfAborted();
    if (major !== 3) continue;
    if (minor >= WANTED_MINOR) return executable;
    if (!best || minor > best.minor) best = { executable, minor };
  }
  return best?.executable;
}

/** Makes a virtual environment with whichever of pip and ensurepip this Python has. */
export async function makeVenv(base: string, folder: string, setup: Setup): Promise<Venv> {
  const { env, signal, report } = setup;
  const scripts = join(folder, EXE ? "Scripts" : "bin");
  const python = join(scripts, `python${EXE}`);
  // Since 22.3 a pip can serve another environment, which saves seconds, and Debian has no ensurepip.
  const banner = await run([base, "-I", "-m", "pip", "--version"], { env, signal }).catch(() => "");
  const [major, minor] = banner.match(/^pip (\d+)\.(\d+)/)?.slice(1).map(Number) ?? [0, 0];
  const borrowed = major > 22 || (major === 22 && minor >= 3);
  await run([base, "-I", "-m", "venv", ...borrowed ? ["--without-pip"] : [], folder], {
    env,
    signal,
  })
    .catch((cause) => {
      signal?.throwIfAborted();
      throw new Error(`${base} lacks pip or venv (on Debian, install python3-venv)`, { cause });
    });
  const pip = borrowed
    ? [base, "-I", "-m", "pip", "--python", python]
    : [python, "-I", "-m", "pip"];
  return {
    python,
    scripts,
    async pip(...args: string[]): Promise<void> {
      await run([...pip, ...args], {
        // A `user = true` in pip's configuration is an error inside a virtual environment.
        env: { ...env, PIP_USER: "0", PIP_NO_INPUT: "1", PIP_DISABLE_PIP_VERSION_CHECK: "1" },
        signal,
        onLine(line): void {
          // Only the file's name: an index's address may hold a password.
          const [, file, size] = line.match(/^\s*Downloading (?:\S*\/)?([^\s/]+\.whl) (\(.+\))/) ??
            [];
          if (file) report(`Downloading ${file} ${size}`);
        },
      });
    },
  };
}

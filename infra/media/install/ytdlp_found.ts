import { basename } from "node:path";
import { run } from "../process.ts";
import type { YtDlp } from "../tools.ts";
import { which } from "./host.ts";
import type { Setup } from "./python.ts";

/** Runs a yt-dlp that somebody else installed, to learn its version and how to import it. */
export async function examine(path: string, setup: Setup): Promise<YtDlp> {
  const [version, imported] = await Promise.all([
    versionOf(path, setup),
    importable(path, setup).catch(() => undefined),
  ]);
  // A wrapper script may run another copy than the one that its Python imports.
  return { path, version, python: imported?.version === version ? imported.python : undefined };
}

export async function versionOf(path: string, { env, signal }: Setup): Promise<string> {
  const printed = (await run([path, "--ignore-config", "--version"], { env, signal })).trim();
  if (/^\d{4}\.\d+\.\d+\S*$/.test(printed)) return printed;
  throw new Error(`${basename(path)} --version printed no version of yt-dlp`);
}

async function importable(
  path: string,
  { env, signal }: Setup,
): Promise<Pick<YtDlp, "version" | "python"> | undefined> {
  using file = await Deno.open(path);
  const head = new Uint8Array(1024);
  const text = new TextDecoder().decode(head.subarray(0, await file.read(head) ?? 0));
  // pip writes the second form where the interpreter's path is long or has a space.
  const name = text.match(/^#!\s*(?:\S*\/env\s+)?(\S*python[\d.]*)\s/)?.[1] ??
    text.match(/^'''exec' ["']?(.+?python[\d.]*)["']? /m)?.[1];
  const executable = name && await which(name, env);
  if (!executable) return undefined;
  // The official `yt-dlp` file is a zip archive behind its first line.
  const modulePath = text.includes("\nPK\x03\x04") ? path : undefined;
  const ask = "import sys; sys.path[:1] = sys.argv[1:]; " +
    "from yt_dlp.version import __version__; print(__version__)";
  const printed = await run([executable, "-c", ask, ...modulePath ? [modulePath] : []], {
    env,
    signal,
  });
  return { version: printed.trim(), python: { executable, modulePath } };
}

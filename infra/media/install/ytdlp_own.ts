import { createHash } from "node:crypto";
import { join } from "node:path";
import { messageOf } from "../../../runtime/internal.ts";
import { run } from "../process.ts";
import { EXE } from "./host.ts";
import { findPython, makeVenv, type Setup } from "./python.ts";
import { downloadVerified, publishedDigest, standaloneName } from "./release.ts";
import type { Copy } from "./shelf.ts";
import { isNewer, isOutdated } from "./versions.ts";
import { examine, versionOf } from "./ytdlp_found.ts";

/** Gives a copy in `folder`, or nothing if it has none that is newer than `current`. */
type Source = (folder: string) => Promise<Copy | undefined>;

/**
 * Installs the newest yt-dlp that works, unless `current` is as new. It comes from pip; where pip
 * is missing or an old Python holds it back, from the official release.
 */
export async function installYtDlp(
  { folder, current, release }: { folder: string; current?: Copy; release: string },
  setup: Setup,
): Promise<Copy | undefined> {
  const python = await findPython(setup);
  const sources = new Map<string, Source>();
  if (python) sources.set("pip", (into) => fromPip(python, into, current, setup));
  // The archive needs Python but can be kept warm, so it comes before the standalone program.
  const names = [python && !EXE && "yt-dlp", standaloneName(Deno.build.os, Deno.build.arch)];
  for (const name of names) {
    if (name) sources.set(name, (into) => fromRelease({ release, name, into, current }, setup));
  }

  let best: Copy | undefined;
  let answered = false;
  const failures: string[] = [];
  for (const [name, source] of sources) {
    const into = join(folder, name);
    try {
      await Deno.mkdir(into);
      const copy = await source(into);
      if (copy) await proveWorks(copy, setup);
      const known = best ?? current;
      if (copy && (!known || isNewer(copy.version, known.version))) best = copy;
      answered = true;
      if (name !== "pip" || !isOutdated((best ?? current)!.version)) break;
    } catch (error) {
      setup.signal?.throwIfAborted();
      failures.push(`${name === "pip" ? name : `the release's ${name}`}: ${messageOf(error)}`);
      await Deno.remove(into, { recursive: true }).catch(() => {});
      // One bad day is no reason to leave a source that has been keeping us up to date.
      if (current?.needs && !isOutdated(current.version)) break;
    }
  }
  if (!answered) throw new Error(failures.join("; ") || "it needs Python on this system");
  return best;
}

async function fromPip(
  base: string,
  into: string,
  current: Copy | undefined,
  setup: Setup,
): Promise<Copy | undefined> {
  const { python, scripts, pip } = await makeVenv(base, into, setup);
  if (current) {
    const wheels = join(into, "wheels");
    await pip("download", "--no-deps", "--only-binary=:all:", "--dest", wheels, "yt-dlp");
    const [wheel] = await Array.fromAsync(Deno.readDir(wheels));
    await Deno.remove(wheels, { recursive: true });
    if (!isNewer(wheel.name.split("-")[1], current.version)) return undefined;
  }
  await pip("install", "--prefer-binary", "yt-dlp[default]");
  const path = join(scripts, `yt-dlp${EXE}`);
  const needs = [python, await Deno.realPath(python)];
  return { path, version: await versionOf(path, setup), python: { executable: python }, needs };
}

async function fromRelease(
  { release, name, into, current }: { release: string; name: string; into: string; current?: Copy },
  setup: Setup,
): Promise<Copy | undefined> {
  const digest = await publishedDigest(release, name, setup);
  if (current) {
    const ours = createHash("sha256").update(await Deno.readFile(current.path)).digest("hex");
    if (ours === digest) return undefined;
  }
  const to = join(into, `yt-dlp${EXE}`);
  await downloadVerified({ release, name, digest, to }, setup);
  return await examine(to, setup);
}

/** `--version` loads little. This takes a link through the options, an extractor and the formats. */
async function proveWorks({ path, version }: Copy, { env, signal }: Setup): Promise<void> {
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen: () => {} },
    () => new Response("video", { headers: { "content-type": "video/mp4" } }),
  );
  try {
    const url = `http://127.0.0.1:${server.addr.port}/proof.mp4`;
    const options = ["--ignore-config", "--no-cache-dir", "--proxy", "", "--print", "id"];
    const printed = await run([path, ...options, url], { env, signal });
    if (printed.trim() !== "proof") throw new Error("it did not recognise a plain video link");
  } catch (cause) {
    throw new Error(`version ${version} does not work (${messageOf(cause)})`, { cause });
  } finally {
    await server.shutdown();
  }
}

import { createHash } from "node:crypto";
import type { Setup } from "./python.ts";

export const OFFICIAL_RELEASE = "https://github.com/yt-dlp/yt-dlp/releases/latest/download";

/** The name of yt-dlp's standalone program for a system, if it has one. */
export function standaloneName(os: string, arch: string): string | undefined {
  const arm = arch === "aarch64";
  if (os === "darwin") return "yt-dlp_macos";
  if (os === "windows") return arm ? "yt-dlp_arm64.exe" : "yt-dlp.exe";
  if (os === "linux") return arm ? "yt-dlp_linux_aarch64" : "yt-dlp_linux";
}

/** The SHA-256 that the release publishes for one of its files. */
export async function publishedDigest(
  release: string,
  name: string,
  setup: Setup,
): Promise<string> {
  const sums = await (await get(`${release}/SHA2-256SUMS`, setup)).text();
  for (const line of sums.split("\n")) {
    const [digest, file] = line.trim().split(/\s+\*?/);
    if (file === name) return digest.toLowerCase();
  }
  throw new Error(`the release lists no checksum for ${name}`);
}

/** Saves a file of the release. It becomes executable only once its checksum has matched. */
export async function downloadVerified(
  { release, name, digest, to }: { release: string; name: string; digest: string; to: string },
  setup: Setup,
): Promise<void> {
  const response = await get(`${release}/${name}`, setup);
  const total = Number(response.headers.get("content-length"));
  const hash = createHash("sha256");
  let bytes = 0;
  let quarters = 0;
  const meter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller): void {
      hash.update(chunk);
      controller.enqueue(chunk);
      bytes += chunk.length;
      const reached = total ? Math.floor(4 * bytes / total) : 0;
      if (reached > quarters) setup.report(`Downloading ${name}: ${25 * (quarters = reached)}%`);
    },
  });
  await Deno.writeFile(to, response.body!.pipeThrough(meter), { mode: 0o600 });
  if (hash.digest("hex") !== digest) {
    await Deno.remove(to);
    throw new Error(`${name} does not match its published checksum`);
  }
  if (Deno.build.os !== "windows") await Deno.chmod(to, 0o755);
}

async function get(url: string, { signal }: Setup): Promise<Response> {
  const response = await fetch(url, { signal });
  if (response.ok) return response;
  await response.body?.cancel();
  throw new Error(`${new URL(url).host} answered ${response.status} for ${url.split("/").at(-1)}`);
}

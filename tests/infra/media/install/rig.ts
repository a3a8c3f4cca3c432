import { createHash } from "node:crypto";
import { dirname, join } from "node:path";
import { managedTools } from "../../../../infra/media/install/mod.ts";
import { runProgram, tempFolder } from "../../../support/programs.ts";
import { importableYtDlp, testTools } from "../../../support/tools.ts";

/** The version of a yt-dlp released so many days ago. */
export function released(daysAgo) {
  return new Date(Date.now() - daysAgo * 86_400_000).toISOString().slice(0, 10).replaceAll(
    "-",
    ".",
  );
}

/** The real yt-dlp under another version. A broken one can do nothing but print that. */
export async function ytdlpScript(version, { broken = false } = {}) {
  const rest = broken
    ? "echo ImportError >&2; exit 1"
    : `exec "${(await testTools().ytdlp()).path}" "$@"`;
  return `#!/bin/sh\ncase "$*" in *--version*) echo ${version};; *) ${rest};; esac\n`;
}

export const wrapper = (program) => `#!/bin/sh\nexec "${program}" "$@"\n`;

const ZIP = `
import json, sys, zipfile
with zipfile.ZipFile(sys.argv[1], "w") as wheel:
    for name, text in json.loads(sys.argv[2]).items():
        entry = zipfile.ZipInfo(name)
        entry.external_attr = 0o100755 << 16
        wheel.writestr(entry, text)`;

/** A machine with an empty PATH and cache, a package index in a folder, and a release server. */
export function machine() {
  const folder = tempFolder();
  const [bin, index, cacheDir] = ["bin", "index", "my cache"].map((name) =>
    join(folder.path, name)
  );
  for (const path of [bin, index]) Deno.mkdirSync(path);
  const release = { program: undefined, digest: undefined, requests: [] };
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const name = url.split("/").at(-1);
    release.requests.push(name);
    if (!release.program) return new Response(null, { status: 404 });
    if (name !== "SHA2-256SUMS") return new Response(release.program);
    const digest = release.digest ?? createHash("sha256").update(release.program).digest("hex");
    const names = ["yt-dlp_linux", "yt-dlp_linux_aarch64", "yt-dlp_macos"];
    return new Response(names.map((one) => `${digest}  ${one}\n`).join(""));
  });
  const steps = [];
  const options = {
    cacheDir,
    env: { PATH: bin, PIP_CONFIG_FILE: "/dev/null", PIP_NO_INDEX: "1", PIP_FIND_LINKS: index },
    deno: Deno.execPath(),
    releaseUrl: `http://127.0.0.1:${server.addr.port}`,
    onProgress: (step) => steps.push(step),
  };
  const python = async () => await Deno.realPath((await importableYtDlp()).python.executable);

  /** Writes a program, on PATH unless the name leads elsewhere. */
  async function put(name, script) {
    const path = join(bin, name);
    await Deno.mkdir(dirname(path), { recursive: true });
    await Deno.writeTextFile(path, script, { mode: 0o755 });
    return path;
  }

  return {
    cacheDir,
    release,
    steps,
    options,
    put,
    /** As a new process would have them. */
    tools: (more = {}) => managedTools({ ...options, ...more }),
    addPython: async () => await put("python3", wrapper(await python())),
    async publish(name, version, files) {
      const id = `${name.replaceAll("-", "_")}-${version}`;
      const entries = {
        ...files(`${id}.data/scripts`),
        [`${id}.dist-info/METADATA`]: `Metadata-Version: 2.1\nName: ${name}\nVersion: ${version}\n`,
        [`${id}.dist-info/WHEEL`]: "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        [`${id}.dist-info/RECORD`]: "",
      };
      const wheel = join(index, `${id}-py3-none-any.whl`);
      await runProgram(await python(), ["-c", ZIP, wheel, JSON.stringify(entries)]);
    },
    copies: () =>
      [...Deno.readDirSync(join(cacheDir, "tools", "yt-dlp"))]
        .filter(({ isDirectory }) => isDirectory).map(({ name }) => name),
    async [Symbol.asyncDispose]() {
      await server.shutdown();
      await folder[Symbol.asyncDispose]();
    },
  };
}

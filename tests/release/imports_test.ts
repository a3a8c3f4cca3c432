import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { projectRoot } from "../support/product.ts";
import { runProgram } from "../support/programs.ts";

/** Each may import only those after it. */
const LAYERS = ["main.ts", "cli", "actors", "infra", "runtime"];
/** What services may share. Every other folder under actors/ is a service. */
const SHARED = /^actors\/(messages\/|download\/|[^/]+$)/;

function fault(from: string, to: string): string | undefined {
  const [[fromLayer, fromPart], [toLayer, toPart]] = [from.split("/"), to.split("/")];
  if (to === "deno.json" && fromLayer === "cli") return;
  if (LAYERS.indexOf(toLayer) < LAYERS.indexOf(fromLayer)) {
    return `imports point one way: ${LAYERS.join(" → ")}`;
  }
  if (fromLayer === "actors" && toLayer === "actors" && fromPart !== toPart && !SHARED.test(to)) {
    return "only cli/ and the service itself import a service";
  }
  if (
    fromLayer !== "runtime" && toLayer === "runtime" && !["mod.ts", "internal.ts"].includes(toPart)
  ) {
    return "use runtime/mod.ts or runtime/internal.ts";
  }
}

/** What each file under `entry` imports of this project, as Deno resolves it: lazily and types too. */
async function graph(entry: string): Promise<[string, string[]][]> {
  const info = await runProgram(Deno.execPath(), ["info", "--json", entry], { cwd: projectRoot });
  const root = pathToFileURL(projectRoot).href;
  const local = (url?: string) => url?.startsWith(root) ? [url.slice(root.length)] : [];
  type Link = { specifier: string } | undefined;
  const modules: { specifier: string; dependencies?: { code: Link; type: Link }[] }[] =
    JSON.parse(info).modules;
  return modules.flatMap(({ specifier, dependencies = [] }) => {
    const imports = dependencies.flatMap(({ code, type }) => local((code ?? type)?.specifier));
    return local(specifier).map((path): [string, string[]] => [path, imports]);
  });
}

const imports = new Map((await Promise.all(["main.ts", "runtime/testing.ts"].map(graph))).flat());
const sources = LAYERS.slice(1)
  .flatMap((layer) =>
    readdirSync(join(projectRoot, layer), { recursive: true }).map((name) => `${layer}/${name}`)
  )
  .filter((path) => /\.(ts|js|py|css|html|svg)$/.test(path));

Deno.test("imports point one way, and no service imports another", () => {
  const faults = [...imports].flatMap(([from, all]) =>
    all.filter((to) => fault(from, to)).map((to) => `${from} imports ${to}: ${fault(from, to)}`)
  );
  assert.deepEqual(faults, []);
});

Deno.test("the rule on imports refuses each wrong direction", () => {
  const wrong = [
    ["runtime/mod.ts", "infra/text.ts"],
    ["infra/text.ts", "actors/messages.ts"],
    ["actors/gateway/mod.ts", "cli/settings/mod.ts"],
    ["actors/gateway/mod.ts", "actors/logger/mod.ts"],
    ["actors/download/mod.ts", "actors/quartermaster/mod.ts"],
    ["actors/messages.ts", "actors/gateway/mod.ts"],
    ["cli/main.ts", "runtime/broker/sqlite.ts"],
    ["cli/main.ts", "tests/support/site.ts"],
  ];
  assert.deepEqual(wrong.filter(([from, to]) => !fault(from, to)), []);
});

// The tarball and the binary hold only what is imported.
Deno.test("every source file is imported", () => {
  assert.deepEqual(sources.filter((path) => !imports.has(path)), []);
});

Deno.test("only cli/ reads the environment or asks where the program is", () => {
  const reads = /\b(Deno|process)\.(env|execPath|cwd)\b|import\.meta\.(url|dirname|filename)/;
  const readers = sources.filter((path) =>
    reads.test(readFileSync(join(projectRoot, path), "utf8"))
  );
  assert.deepEqual(readers.filter((path) => !path.startsWith("cli/")), []);
});

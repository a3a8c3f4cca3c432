/**
 * `deno task package [bot|runtime] [--out FOLDER]`: writes npm tarballs to `dist/`, by default both.
 *
 * @module
 */
import { Argument, Command } from "commander";
import { cp, mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import project from "../deno.json" with { type: "json" };
import manifest from "../package.json" with { type: "json" };
import { bundle } from "./bundle.ts";
import { exec, inScratch, root } from "./project.ts";

/** The bot as one bundle, split where it imports lazily. Its only dependency is Deno. */
async function stageBot(stage: string): Promise<void> {
  await bundle(join(stage, "bundle"));
  const files = ["bin", "docs", "infra/galleon.service", ".env.example", "LICENSE", "README.md"];
  for (const file of files) await cp(join(root, file), join(stage, file), { recursive: true });
  await writeManifest(stage, { ...manifest, files: undefined });
}

/** The library as JavaScript with declarations. It depends on what it imports, and no more. */
async function stageRuntime(stage: string): Promise<void> {
  const source = join(stage, "source");
  await cp(join(root, "runtime"), source, { recursive: true });
  await cp(join(root, "LICENSE"), join(stage, "LICENSE"));
  await cp(join(root, "docs", "runtime.md"), join(stage, "README.md"));
  const entry = (name: string): object => ({
    types: `./lib/${name}.d.ts`,
    default: `./lib/${name}.js`,
  });
  await writeManifest(stage, {
    name: "galleon-runtime",
    version: manifest.version,
    description: "Supervised actors with durable mailboxes, for Deno.",
    license: manifest.license,
    private: true,
    type: "module",
    exports: { ".": entry("mod"), "./testing": entry("testing") },
    files: ["lib"],
    dependencies: await importedPackages(source),
  });
  // With its dependencies missing, the compiler would declare each inferred schema as `any`.
  await exec([Deno.execPath(), "install", "--quiet", "--no-lock"], { cwd: stage });
  await emit(
    ["mod.ts", "testing.ts"].map((name) => join(source, name)),
    source,
    join(stage, "lib"),
  );
}

async function importedPackages(folder: string): Promise<Record<string, string>> {
  const names = (await readdir(folder, { recursive: true })).filter((name) => name.endsWith(".ts"));
  const code = (await Promise.all(names.map((name) => readFile(join(folder, name))))).join("\n");
  return Object.fromEntries(
    Object.entries(project.imports)
      .filter(([name]) => new RegExp(`(from |import\\()"${RegExp.escape(name)}["/]`).test(code))
      .map(([name, specifier]) => [name, `^${specifier.split("@").at(-1)}`]),
  );
}

/** By TypeScript itself: `deno pack` wants a scoped name, and leaves out types that it cannot copy. */
async function emit(entries: string[], rootDir: string, outDir: string): Promise<void> {
  const { default: ts } = await import("typescript");
  const program = ts.createProgram(entries, {
    rootDir,
    outDir,
    declaration: true,
    strict: true,
    noCheck: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ESNext,
    rewriteRelativeImportExtensions: true,
  });
  const { diagnostics } = program.emit(undefined, (path, text) => {
    // The compiler rewrites extensions in JavaScript only.
    ts.sys.writeFile(path, text.replace(/((?:from |import\()"\.[^"]+)\.ts"/g, '$1.js"'));
  });
  const faults = diagnostics.map(({ file, messageText }) => {
    return `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`;
  });
  if (faults.length > 0) throw new Error(faults.join("\n"));
}

function writeManifest(stage: string, content: object): Promise<void> {
  return writeFile(join(stage, "package.json"), JSON.stringify(content, null, 2) + "\n");
}

const STAGES = { bot: stageBot, runtime: stageRuntime };

async function pack(
  only: keyof typeof STAGES | undefined,
  { out }: { out: string },
): Promise<void> {
  await mkdir(out, { recursive: true });
  for (const fill of only ? [STAGES[only]] : Object.values(STAGES)) {
    await inScratch(async (stage) => {
      await fill(stage);
      await exec(["npm", "pack", "--silent", "--pack-destination", resolve(out)], { cwd: stage });
    });
  }
}

await new Command("deno task package")
  .addArgument(new Argument("[package]", "only this one").choices(Object.keys(STAGES)))
  .option("--out <folder>", "where to write them", join(root, "dist"))
  .action(pack)
  .parseAsync(Deno.args, { from: "user" });

import { exec } from "./project.ts";

/**
 * Writes the bot and its libraries as `main.js`, and a further file for each lazy import. A lazily
 * imported CommonJS package then has only its `default` export.
 */
export function bundle(folder: string): Promise<void> {
  return exec([
    ...[Deno.execPath(), "bundle", "--quiet", "--frozen", "--platform", "deno", "--code-splitting"],
    ...["--keep-names", "--outdir", folder, "main.ts"],
  ]);
}

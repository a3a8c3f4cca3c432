import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Runs a program with its output shown, and throws if it fails. */
export async function exec(
  [program, ...args]: string[],
  options: Deno.CommandOptions = {},
): Promise<void> {
  const { code } = await new Deno.Command(program, { args, cwd: root, ...options }).spawn().status;
  if (code !== 0) throw new Error(`${program} ${args[0]} failed with exit code ${code}.`);
}

/** Lends `work` an empty folder outside the project. */
export async function inScratch(work: (folder: string) => Promise<void>): Promise<void> {
  const folder = await Deno.makeTempDir({ prefix: "galleon-build-" });
  try {
    await work(folder);
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
}

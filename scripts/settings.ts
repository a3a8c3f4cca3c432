/**
 * `deno task settings`: writes `.env.example` and the reference in `docs/settings.md`.
 *
 * @module
 */
import { join } from "node:path";
import { groups as schema } from "../cli/settings/groups.ts";
import type { Field, Group } from "../cli/settings/schema.ts";
import { exec, root } from "./project.ts";

const groups: readonly Group[] = schema;
const MARK = "<!-- `deno task settings` writes the rest of this page. -->";

export function envExample(): string {
  const head = comment(
    "Copy this file to .env, and remove the # before what you want to set. Everything is " +
      "optional. Each line shows its default, unless it says that it is an example. " +
      "`deno task settings` writes this file.",
  );
  const sections = groups.flatMap(({ title, fields }) => [
    `# ${`--- ${title} `.padEnd(78, "-")}`,
    ...Object.entries(fields).map(([name, field]) => exampleEntry(name, field)),
  ]);
  return [head, ...sections].join("\n\n") + "\n";
}

function exampleEntry(name: string, { help, default: fallback, example }: Field<unknown>): string {
  if (typeof fallback === "object") {
    return `${comment(`${help} Default: ${fallback.describe}.`)}\n#${name}=`;
  }
  const note = !fallback && example ? " Example:" : "";
  return `${comment(help + note)}\n#${name}=${fallback || example || ""}`;
}

function comment(text: string): string {
  return text.match(/\S.{0,77}(?=\s|$)|\S+/g)!.map((line) => `# ${line}`).join("\n");
}

/** `page`, with its reference brought up to date. */
export function withReference(page: string): string {
  const sections = groups.map(({ title, fields }) =>
    [
      `### ${title}\n`,
      "| Setting | Takes | Default | Meaning |",
      "| - | - | - | - |",
      ...Object.entries(fields).map(([name, field]) => referenceRow(name, field)),
    ].join("\n")
  );
  return [page.split(MARK)[0] + MARK, ...sections].join("\n\n") + "\n";
}

function referenceRow(name: string, field: Field<unknown>): string {
  const { default: fallback, example } = field;
  const cells = [
    `\`${name}\``,
    field.kind + (field.secret ? ", secret" : ""),
    typeof fallback === "object" ? fallback.describe : fallback ? `\`${fallback}\`` : "",
    field.help.replace(/[<*]/g, "\\$&") + (example ? ` Example: \`${example}\`` : ""),
  ];
  return `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
}

if (import.meta.main) {
  const page = join(root, "docs", "settings.md");
  await Deno.writeTextFile(join(root, ".env.example"), envExample());
  await Deno.writeTextFile(page, withReference(await Deno.readTextFile(page)));
  await exec([Deno.execPath(), "fmt", "--quiet", page]);
}

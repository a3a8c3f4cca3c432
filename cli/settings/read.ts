import { parseEnvFile } from "./env_file.ts";
import { type Field, type Group, Invalid, type Place, type Rules } from "./schema.ts";
import { intendedName } from "./spelling.ts";

export interface Sources extends Place {
  /** A `.env`: its text, what to call it in errors, and what its paths are relative to. */
  file: { text: string; name: string; folder: string };
}

export interface Reading {
  values: Record<string, unknown>;
  /** Each stops the start. */
  problems: string[];
  /** What is ignored, though someone may have meant it to count. */
  notes: string[];
}

/** Reads every group, and collects all that is wrong rather than stopping at the first. */
export function readGroups(groups: readonly Group[], sources: Sources): Reading {
  const { env, file } = sources;
  const { entries, problems: malformed } = parseEnvFile(file.text);
  const atLine = (text: string, line: number): string => `${text} (${file.name}, line ${line}).`;
  const problems = malformed.map(({ text, line }) => atLine(text, line));
  const values: Reading["values"] = {};

  // The environment wins even when empty, so that one run can turn a setting off.
  const entry = (name: string) => env[name] === undefined ? entries.get(name) : undefined;
  const written = (name: string): string => (env[name] ?? entry(name)?.value ?? "").trim();
  const given = (name: string): boolean => written(name) !== "";
  const refuse = (name: string, problem: string): void => {
    const text = `${name} ${problem.replace(/\.$/, "")}`;
    const line = entry(name)?.line;
    problems.push(line ? atLine(text, line) : given(name) ? `${text} (environment).` : `${text}.`);
  };
  const rules: Rules<string> = {
    given,
    refuse,
    needs(name, ...others) {
      const missing = others.filter((other) => !given(other));
      if (!given(name) || missing.length === 0) return;
      const names = missing.join(" and ");
      refuse(name, `is set without ${names}. Set ${names} too, or remove ${name}`);
    },
  };

  for (const { fields, check } of groups) {
    const before = problems.length;
    for (const [name, field] of Object.entries(fields)) {
      const text = written(name);
      const place = text && entry(name) ? { ...sources, folder: file.folder } : sources;
      try {
        if (text.includes("\uFFFD")) throw new Invalid("Unicode text", "Save it as UTF-8");
        values[name] = text ? field.parse(text, place) : fallback(field, place);
      } catch (error) {
        if (!(error instanceof Invalid)) throw error;
        refuse(name, `${describe(text, field)}, ${error.message}`);
      }
    }
    if (problems.length === before) Object.assign(values, check?.(values, rules));
  }

  const known = groups.flatMap(({ fields }) => Object.keys(fields));
  const notes: string[] = [];
  for (const [name, { value, line }] of entries) {
    if (known.includes(name) || !value) continue;
    const meant = intendedName(name, known);
    if (meant && !given(meant)) {
      problems.push(atLine(`${name} is not a setting. Rename it to ${meant}, or remove it`, line));
    } else notes.push(atLine(`${name} is not a setting, and is ignored`, line));
  }
  return { values, problems, notes };
}

function fallback(field: Field<unknown>, place: Place): unknown {
  const text = typeof field.default === "object" ? field.default.value(place) : field.default;
  return text === undefined ? undefined : field.parse(text, place);
}

function describe(text: string, field: Field<unknown>): string {
  if (!text) return "is left to its default";
  // An address may carry a password even where none belongs.
  return field.secret || /:.*@/.test(text)
    ? "has a value (not shown)"
    : `is ${JSON.stringify(text)}`;
}

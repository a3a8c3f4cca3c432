export interface EnvFile {
  /** If a name is set twice, the later line wins. */
  entries: Map<string, { value: string; line: number }>;
  /** They never quote the line, which may hold a secret. */
  problems: { text: string; line: number }[];
}

const CLOSING: Record<string, string> = { '"': '"', "'": "'", "“": "”", "‘": "’" };

/**
 * Reads `NAME=value` lines. A value is taken as written: `$` and `\` mean nothing, and `#` begins a
 * comment only after a space.
 */
export function parseEnvFile(text: string): EnvFile {
  const file: EnvFile = { entries: new Map(), problems: [] };
  for (const [index, written] of text.split(/\r\n?|\n/).entries()) {
    const line = index + 1;
    const content = written.replace(/[\u200B\uFEFF]/g, "").trim();
    const refuse = (text: string): void => void file.problems.push({ text, line });
    if (content.includes("\0")) {
      // What `>>` in Windows PowerShell does to a UTF-8 file.
      refuse("The file mixes two encodings, or is not text. Save it again as UTF-8");
      break;
    }
    if (!content || content.startsWith("#")) continue;
    const [, name, rest] = /^(?:export\s+)?([A-Za-z_][\w.-]*)\s*=(.*)$/s.exec(content) ?? [];
    if (!name) {
      const fault = content.includes("=") ? 'has no name before its "="' : 'has no "="';
      refuse(`A line ${fault}. Write NAME=value, or begin a comment with #`);
      continue;
    }
    const value = unquote(rest);
    if (value !== undefined) file.entries.set(name, { value, line });
    else refuse(`${name} opens a quote that does not close at the end of its value. Close it`);
  }
  return file;
}

function unquote(rest: string): string | undefined {
  const value = rest.trimStart();
  const closing = CLOSING[value[0]];
  if (!closing) return rest.split(/\s#/)[0].trim();
  return new RegExp(`^.(.*?)${closing}(?:\\s+#.*)?$`, "s").exec(value)?.[1];
}

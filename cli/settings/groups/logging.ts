import { LEVELS } from "../../../runtime/internal.ts";
import type { Level } from "../../../runtime/mod.ts";
import { choice, custom, duration, group, Invalid, size } from "../fields.ts";

const ALIASES = new Map([["warning", "warn"], ["fatal", "critical"], ["trace", "debug"]]);

/** The level that a user means by this word, in any case. */
export function levelNamed(word: string): Level | undefined {
  const name = word.toLowerCase();
  return LEVELS.find((level) => level === (ALIASES.get(name) ?? name));
}

function parseLevels(text: string): { level?: Level; overrides: Record<string, Level> } {
  const levels = new Map<string, Level>();
  for (const part of text.replace(/\s*=\s*/g, "=").split(/[\s,;]+/).filter(Boolean)) {
    const [, name = "", word = ""] = /^(?:([\w-]+(?:\.[\w-]+)*)=)?(\w+)$/.exec(part) ?? [];
    const level = levelNamed(word);
    if (!level) {
      throw new Invalid(
        "a log level",
        `Use one of ${LEVELS.join(", ")}, then any overrides, as in warn,gateway=debug`,
      );
    }
    levels.set(name, level);
  }
  const { "": level, ...overrides } = Object.fromEntries(levels);
  return { level, overrides };
}

function parseDsn(text: string): string {
  const url = URL.parse(text);
  const whole = url && /^\w+$/.test(url.username) && /\/\d+$/.test(url.pathname);
  if (whole && /^https?:$/.test(url.protocol)) return text;
  throw new Invalid("a Sentry DSN", "Use the form https://KEY@HOST/PROJECT_NUMBER");
}

export const logging = group("Logs", {
  LOG_LEVEL: custom(
    "The least that is printed: debug, info, warn, error or critical, then any overrides by " +
      "logger name. Unset, it is info, or warn while you type in the terminal chat.",
    parseLevels,
    { example: "info,gateway=debug", kind: "levels" },
  ),
  LOG_FORMAT: choice(
    "How logs are printed. Unset, it is pretty on a terminal and JSON elsewhere.",
    ["json", "pretty"],
    { example: "json" },
  ),
  LOG_MAX_SIZE: size(
    "How much the Logger keeps searchable. The oldest records beyond it go into compressed files.",
    { default: "500MB", min: 1_000_000 },
  ),
  LOG_RETENTION: duration("How long records are kept, searchable or compressed.", {
    default: "10d",
    min: 60_000,
  }),
  SENTRY_DSN: custom("Sends errors to this Sentry project.", parseDsn, {
    secret: true,
    kind: "URL",
  }),
});

import { inspectTools } from "../infra/media/install/mod.ts";
import { messageOf, printable } from "../runtime/internal.ts";
import { checkCookies, checkLogin } from "./doctor/accounts.ts";
import { checkFolder } from "./doctor/disk.ts";
import type { Finding, Verdict } from "./doctor/finding.ts";
import { checkRabbit, checkRedis, checkS3 } from "./doctor/servers.ts";
import { print } from "./output.ts";
import { inspectSettings, type Settings } from "./settings/mod.ts";
import { toolOptions } from "./wiring/tools.ts";

/** `galleon doctor`: says what would stop the bot from working, and how to fix it. */
export async function run({ json }: { json?: boolean } = {}): Promise<number> {
  const { values, problems, notes, file } = inspectSettings();
  const findings: Finding[] = [
    ...problems.map((detail) => ({ name: "settings", status: "fail" as const, detail })),
    ...notes.map((detail) => ({ name: "settings", status: "warn" as const, detail })),
  ];
  if (findings.length === 0) findings.push({ name: "settings", status: "ok", detail: "valid" });
  const source = file.found ? file.path : `none at ${file.path}, so only the environment counts`;
  findings.unshift({ name: "settings file", status: "ok", detail: source });
  // All else is found through the settings.
  if (problems.length === 0) findings.push(...await examine(values as Settings));
  print(json ? JSON.stringify(findings) : format(findings));
  return findings.some(({ status }) => status === "fail") ? 1 : 0;
}

async function examine(settings: Settings): Promise<Finding[]> {
  const checks: Record<string, () => Verdict | Promise<Verdict>> = {
    "mailboxes": () => checkRabbit(settings.RABBITMQ_URL),
    "shared state": () => checkRedis(settings.REDIS_URL),
    "media": () => checkS3(settings),
    "chat": () => checkLogin(settings),
    "cookies": () => checkCookies(settings.COOKIES_FILE),
    "data folder": () => checkFolder(settings, "DATA_DIR"),
    "cache folder": () => checkFolder(settings, "CACHE_DIR"),
  };
  const others = Object.entries(checks).map(async ([name, check]): Promise<Finding> => {
    try {
      return { name, ...await check() };
    } catch (error) {
      return { name, status: "fail", detail: messageOf(error) };
    }
  });
  return (await Promise.all([inspectTools(toolOptions(settings)), ...others])).flat();
}

function format(findings: Finding[]): string {
  const width = Math.max(...findings.map(({ name }) => name.length));
  const row = (status: string, name: string, text: string): string =>
    `${status.padEnd(4)}  ${name.padEnd(width)}  ${printable(text)}`;
  return findings.flatMap(({ name, status, detail, fix }) => [
    row(status === "fail" ? "FAIL" : status, name, detail),
    ...fix ? [row("", "", fix)] : [],
  ]).join("\n");
}

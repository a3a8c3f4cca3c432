import { savedLogin } from "../../infra/chat/telegram/saved.ts";
import { readCookies } from "../../infra/media/cookies/mod.ts";
import type { Settings } from "../settings/mod.ts";
import { telegramFolder } from "../wiring/telegram.ts";
import type { Verdict } from "./finding.ts";

/** It never connects: beside a running bot, a second connection would revoke the login. */
export async function checkLogin(settings: Settings): Promise<Verdict> {
  if (!settings.TELEGRAM_ID) return { status: "ok", detail: "the terminal (no TELEGRAM_ID)" };
  const given = (["TELEGRAM_SESSION", "TELEGRAM_BOT_TOKEN"] as const).find((x) => settings[x]);
  if (given) return { status: "ok", detail: `Telegram, by ${given}` };
  const login = await savedLogin(telegramFolder(settings));
  if (!login) {
    return { status: "fail", detail: "Telegram, not logged in", fix: "Run `galleon login`." };
  }
  const detail = `Telegram, logged in as ${login.name}`;
  if (!login.bot || settings.TELEGRAM_ADMIN_USER_ID.length > 0) return { status: "ok", detail };
  const fix = "Set TELEGRAM_ADMIN_USER_ID to your own user id.";
  return { status: "fail", detail: `${detail}, a bot with no owner`, fix };
}

export function checkCookies(path: string | undefined): Verdict {
  if (!path) return { status: "ok", detail: "none" };
  const cookies = readCookies(path);
  const live = cookies.filter(({ expires }) => !expires || expires * 1000 > Date.now());
  const detail = `${path}, ${live.length} of ${cookies.length} unexpired`;
  if (live.length > 0) return { status: "ok", detail };
  return { status: "warn", detail, fix: "Export the cookies from your browser again." };
}

import { savedLogin, saveLogin } from "../infra/chat/telegram/saved.ts";
import { messageOf } from "../runtime/internal.ts";
import { Fatal } from "../runtime/mod.ts";
import type { Method } from "./login_prompts.ts";
import type { Settings } from "./settings/mod.ts";
import { telegramAccess, telegramFolder } from "./wiring/telegram.ts";

/** `galleon login [qr|phone|bot]`. */
export async function run(settings: Settings, options: { method?: Method } = {}): Promise<number> {
  try {
    await logIn(settings, options.method);
    return 0;
  } catch (error) {
    console.error(messageOf(error));
    return 1;
  }
}

/** Has someone at a terminal log in, if there is no login. Rejects with `Fatal` if they do not. */
export async function offerLogin(settings: Settings): Promise<void> {
  if (!Deno.stdin.isTerminal() || !Deno.stderr.isTerminal()) return;
  if (overridingSetting(settings) || await savedLogin(telegramFolder(settings))) return;
  await logIn(settings).catch((cause) => {
    throw new Fatal(messageOf(cause), { cause });
  });
}

async function logIn(settings: Settings, method?: Method): Promise<void> {
  const [access, folder] = [telegramAccess(settings), telegramFolder(settings)];
  const earlier = await savedLogin(folder);
  const [prompts, { signIn }] = await Promise.all([
    import("./login_prompts.ts"),
    import("../infra/chat/telegram/sign_in.ts"),
  ]);
  using dialogue = prompts.dialogue(earlier?.name);
  const login = await signIn(access, await dialogue.way(method), dialogue.ended);
  await saveLogin(folder, login);
  const overriding = overridingSetting(settings);
  dialogue.finish([
    `Logged in as ${login.name}. The login is in ${folder}. Never copy it.`,
    ...overriding ? [`Unset ${overriding}, which is used in its place.`] : [],
    ...login.bot && settings.TELEGRAM_ADMIN_USER_ID.length === 0
      ? ["Set TELEGRAM_ADMIN_USER_ID to your own user id, so that the bot has an owner."]
      : [],
  ]);
}

function overridingSetting(settings: Settings): string | undefined {
  return (["TELEGRAM_SESSION", "TELEGRAM_BOT_TOKEN"] as const).find((name) => settings[name]);
}

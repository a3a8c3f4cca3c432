// The questions of a login. They go to standard error, as standard output may be a pipe.
import { stderr as output } from "node:process";
import { intro, isCancel, log, outro, password, select, text } from "@clack/prompts";
import { encode } from "uqr";
import { BOT_TOKEN } from "../infra/chat/telegram/options.ts";
import type { Person, Way } from "../infra/chat/telegram/sign_in.ts";
import { printable } from "../runtime/internal.ts";

export type Method = "qr" | "phone" | "bot";

interface Dialogue extends Disposable {
  /** Aborts when a question is cancelled or cannot be asked. */
  readonly ended: AbortSignal;
  way(method?: Method): Promise<Way>;
  finish(lines: string[]): void;
}

const METHODS: { value: Method; label: string }[] = [
  { value: "qr", label: "Scan a QR code with my phone" },
  { value: "phone", label: "Type my phone number and a code" },
  { value: "bot", label: "Use a bot's token" },
];

/** `replaces` names the account of the login that is saved now. */
export function dialogue(replaces?: string): Dialogue {
  const ended = new AbortController();
  const shared = { output, signal: ended.signal };
  const needs = (pattern: RegExp, problem: string) => ({
    ...shared,
    validate: (answer = "") => pattern.test(answer.trim()) ? undefined : problem,
  });

  function end(why: string): never {
    ended.abort(new Error(why));
    throw ended.signal.reason;
  }

  async function ask<T extends string>(question: () => Promise<T | symbol>): Promise<T> {
    if (!Deno.stdin.isTerminal()) end("Logging in asks questions, so run it in a terminal.");
    const answer = await question();
    return isCancel(answer) ? end("The login was cancelled.") : answer as T;
  }

  const person: Person = {
    phone: () =>
      ask(() =>
        text({ message: "Your phone number", ...needs(/\d/, "Begin with + and the country code.") })
      ),
    code(sentToApp) {
      const message = `The code that Telegram sent ${sentToApp ? "to your app" : "you"}`;
      return ask(() => text({ message, ...needs(/\w/, "Type the code.") }));
    },
    password(hint) {
      const message = `Your two-step password${hint ? ` (hint: ${printable(hint)})` : ""}`;
      return ask(() => password({ message, ...needs(/./, "Type the password.") }));
    },
    scan(link) {
      log.step(
        "In Telegram, open Settings > Devices > Link Desktop Device, and scan this.",
        shared,
      );
      output.write(`${drawQr(link)}\n`);
    },
    correct: (problem) => log.error(problem, shared),
  };

  intro("Log in to Telegram", shared);
  if (replaces) log.warn(`This replaces the saved login of ${printable(replaces)}.`, shared);
  return {
    ended: ended.signal,
    async way(method) {
      const by = method ??
        await ask<Method>(() => select({ message: "How?", options: METHODS, ...shared }));
      if (by !== "bot") return { by, person };
      const rule = needs(BOT_TOKEN, "A token is a number, a colon and a key.");
      const token = await ask(() => password({ message: "The token from @BotFather", ...rule }));
      return { botToken: token.trim() };
    },
    finish: (lines) => outro(lines.map((line) => printable(line)).join("\n   "), shared),
    [Symbol.dispose]: () => ended.abort(),
  };
}

/** Two rows to a line. The colours are set, as a code that is light on dark may not scan. */
function drawQr(link: string): string {
  const { data } = encode(link, { border: 2 });
  return data.filter((_, y) => y % 2 === 0).map((upper, line) => {
    const cells = upper.map((dark, x) => " ▄▀█"[+dark * 2 + +(data[line * 2 + 1]?.[x] ?? false)]);
    return `   \x1b[30;107m${cells.join("")}\x1b[0m`;
  }).join("\n");
}

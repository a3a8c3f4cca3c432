import { Argument, Command, CommanderError } from "commander";
import project from "../deno.json" with { type: "json" };
import { note, print } from "./output.ts";

/** The exit code for a command line that cannot be understood. */
const USAGE = 2;

/** Runs a command line, and returns the exit code. */
export async function main(args: string[]): Promise<number> {
  let code = 0;
  try {
    await program((ended) => code = ended).parseAsync(args, { from: "user" });
    return code;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : USAGE;
    const { messageOf, printable, redactText } = await import("../runtime/internal.ts");
    for (const line of redactText(messageOf(error)).split("\n")) note(printable(line));
    return 1;
  }
}

/** Every command. Each loads its code only when it is run. */
export function program(ended: (code: number) => void = () => {}): Command {
  const galleon = new Command("galleon")
    .description("A Telegram userbot that turns links into videos and audio, on supervised actors.")
    .version(project.version)
    .addHelpText("after", "\nSettings come from the environment and from .env.")
    .configureOutput({
      writeOut: (text) => print(text.trimEnd()),
      writeErr: (text) => note(text.trimEnd()),
    })
    .showHelpAfterError("Add --help to see how it is used.")
    .exitOverride();

  galleon.command("start")
    .description("Run the bot: every actor, or those named")
    .argument("[actor...]", "gateway, media-pirate, quartermaster, logger or dashboard")
    .action(async (actors) => ended(await (await import("./start.ts")).run(actors)));

  galleon.command("login")
    .description("Log in to Telegram, and save the login")
    .addArgument(
      new Argument("[method]", "how; asked if not given").choices(["qr", "phone", "bot"]),
    )
    .action(async (method) => {
      const { loadSettings } = await import("./settings/mod.ts");
      ended(await (await import("./login.ts")).run(loadSettings(), { method }));
    });

  galleon.command("doctor")
    .description("Check the settings, tools, servers, login and disk")
    .option("--json", "print JSON")
    .action(async (options) => ended(await (await import("./doctor.ts")).run(options)));

  galleon.command("status")
    .description("Show each actor as up or down. Exits 1 if one is down")
    .option("--json", "print JSON")
    .action(async (options) => ended(await (await import("./status.ts")).run(options)));

  galleon.command("logs")
    .description("Print stored log records, oldest first")
    .option("--id <id>", "of one request, by its id or short reference")
    .option("--level <level>", "from this level up: debug, info, warn, error or critical")
    .option("--service <name>", "of one service")
    .option("--logger <name>", "of one logger and those under it")
    .option("--user <id>", "of one user's requests")
    .option("--since <time>", "from this time, or this long ago, such as 2h")
    .option("--until <time>", "up to this time, or this long ago")
    .option("--text <text>", "that contain this text")
    .option("--field <name=value>", "with this context field; may be repeated", collect)
    .option("-n, --limit <count>", "only the last so many")
    .option("-f, --follow", "keep printing new records")
    .option("--json", "print one JSON object a line")
    .option("--pretty", "print for a person, even into a pipe")
    .action(async (options) => ended(await (await import("./logs.ts")).run(options)));

  galleon.command("trace")
    .description("Draw one request as a waterfall")
    .argument("<id>", "its id or short reference")
    .option("--json", "print JSON")
    .action(async (id, options) => ended(await (await import("./trace.ts")).run(id, options)));

  const dead = galleon.command("dead").description("Look at, replay or drop dead letters");
  dead.command("list")
    .description("List them, newest first")
    .option("--json", "print one JSON object a line")
    .action(async (options) => ended(await (await import("./dead.ts")).list(options)));
  dead.command("show")
    .description("Show one, with its whole message")
    .argument("<id>", "its id, or the beginning of it")
    .option("--json", "print JSON")
    .action(async (id, options) => ended(await (await import("./dead.ts")).show(id, options)));
  const actions = { replay: "Return them to their mailboxes", drop: "Delete them for good" };
  for (const action of ["replay", "drop"] as const) {
    dead.command(action)
      .description(actions[action])
      .argument("[id...]", "their ids, or the beginnings of them")
      .option("--all", "every dead letter")
      .action(async (ids, options) => {
        ended(await (await import("./dead.ts")).settle(action, ids, options));
      });
  }

  galleon.command("key")
    .description("Print each link's storage key and normal form, with no network")
    .argument("[url...]", "the links; without any, one from each line of standard input")
    .action(async (links) => ended(await (await import("./key.ts")).run(links)));

  galleon.command("schemas")
    .description("Print every message's schema, as an AsyncAPI 3 document")
    .action(async () => ended((await import("./schemas.ts")).run()));

  return galleon;
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

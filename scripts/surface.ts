/**
 * `deno task surface`: records what users may rely on, one fact a line.
 *
 * A test requires each recorded line to be still true. So an addition passes, and a break fails
 * until this is run, which makes it a removed line in the review.
 *
 * @module
 */
import type { Command } from "commander";
import { join } from "node:path";
import { ROUTES } from "../actors/dashboard/routes.ts";
import { OWN_COMMANDS } from "../actors/gateway/own_commands.ts";
import { declaration as logger } from "../actors/logger/commands.ts";
import { declaration as mediaPirate } from "../actors/media_pirate/mod.ts";
import { declaration as quartermaster } from "../actors/quartermaster/mod.ts";
import { program } from "../cli/main.ts";
import { messageDocument } from "../cli/schemas.ts";
import { groups } from "../cli/settings/groups.ts";
import type { Group } from "../cli/settings/schema.ts";
import { SERVICES } from "../cli/wiring/services.ts";
import { root } from "./project.ts";
import { exportFacts } from "./surface/exports.ts";
import { type Schema, schemaFacts } from "./surface/schemas.ts";

export const SNAPSHOT = join(root, "tests", "release", "surface.txt");

export function surface(): string[] {
  const facts = [
    ...commandFacts(program(), "command"),
    ...Object.keys(SERVICES).map((name) => `actor ${name}`),
    ...chatFacts(),
    ...settingFacts(groups),
    ...ROUTES.map(({ method, path, access }) => `route ${method} ${path} (${access})`),
    ...messageFacts(),
    ...exportFacts({
      mod: join(root, "runtime", "mod.ts"),
      testing: join(root, "runtime", "testing.ts"),
    }),
  ];
  return [...new Set(facts)].sort();
}

function commandFacts(command: Command, parent: string): string[] {
  const at = `${parent} ${command.name()}`;
  const { registeredArguments: given, options, commands } = command;
  const needed = [...given.filter((x) => x.required), ...options.filter((x) => x.mandatory)];
  return [
    `${at} needs ${needed.length}`,
    ...given.map(({ variadic }, index) =>
      `${at} takes argument ${index + 1}${variadic ? "…" : ""}`
    ),
    ...options.flatMap(({ short, long, required }) =>
      [short, long].filter(Boolean).map((flag) => `${at} ${flag}${required ? " VALUE" : ""}`)
    ),
    ...commands.flatMap((one) => commandFacts(one, at)),
  ];
}

function chatFacts(): string[] {
  const declared = [logger, mediaPirate, quartermaster].flatMap(({ commands }) => commands);
  return [...OWN_COMMANDS, ...declared]
    .map(({ name, owner_only }) => `chat .${name} (${owner_only ? "owners" : "guests"})`);
}

function settingFacts(all: readonly Group[]): string[] {
  return all.flatMap(({ fields }) => Object.entries(fields)).map(([name, field]) => {
    const fallback = typeof field.default === "object" ? field.default.describe : field.default;
    return `setting ${name}: ${field.kind}${fallback ? `, default ${fallback}` : ""}`;
  });
}

function messageFacts(): string[] {
  const { messages } = messageDocument("galleon").components as {
    messages: Record<string, { payload: Schema; "x-reply-payload"?: Schema }>;
  };
  return Object.entries(messages).flatMap(([name, { payload: body, "x-reply-payload": reply }]) => {
    // The rest is the same for every type, and is recorded once.
    const { payload, type: _, version: __, ...head } = body.properties!;
    return [
      ...schemaFacts("message envelope", { properties: head, required: body.required }),
      ...schemaFacts(`message ${name} payload`, payload),
      ...reply ? schemaFacts(`message ${name} reply`, reply) : [],
    ];
  });
}

if (import.meta.main) await Deno.writeTextFile(SNAPSHOT, surface().join("\n") + "\n");

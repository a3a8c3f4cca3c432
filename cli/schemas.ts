import { z } from "zod";
import * as messages from "../actors/messages.ts";
import project from "../deno.json" with { type: "json" };
import { asyncApi, DeadLettered, type MessageType } from "../runtime/mod.ts";
import { print } from "./output.ts";
import { loadSettings } from "./settings/mod.ts";

/** `galleon schemas`: prints every message as an AsyncAPI 3 document. */
export function run(): number {
  print(JSON.stringify(messageDocument(loadSettings().NAMESPACE), null, 2));
  return 0;
}

export function messageDocument(namespace: string): Record<string, unknown> {
  const types = Object.values<unknown>(messages).filter(isMessageType);
  return asyncApi([...types, DeadLettered], {
    title: "Galleon",
    version: project.version,
    description: "The messages that Galleon's actors exchange. The type is the routing key.",
    namespace,
    fields: {
      is_rate_limited: z.boolean().optional()
        .describe("Whether the sender was over the rate limit when the Gateway heard them."),
    },
  });
}

function isMessageType(value: unknown): value is MessageType {
  return typeof value === "object" && value !== null && "version" in value && "schema" in value;
}

import { z } from "zod";
import { EnvelopeHead } from "./mailbox/envelope.ts";
import { HEADER } from "./mailbox/headers.ts";
import type { MessageType, QuestionType } from "./message.ts";

export interface AsyncApiOptions {
  title: string;
  version: string;
  description?: string;
  /** The exchange. Default `galleon`. */
  namespace?: string;
  /** The carried fields that envelopes may have. */
  fields?: Record<string, z.ZodType>;
}

type Json = Record<string, unknown>;

const Headers = z.object({
  [HEADER.correlationId]: z.string().optional().describe("The same as the body's correlation_id."),
  traceparent: z.string().optional().describe("The W3C trace context."),
});

/** Describes message types as an AsyncAPI 3 document, with the JSON Schema of each whole body. */
export function asyncApi(types: readonly MessageType[], options: AsyncApiOptions): Json {
  const { title, version, description, namespace = "galleon", fields = {} } = options;
  const channels: Record<string, Json & { messages: Json }> = {};
  const operations: Json = {};
  const messages: Json = {};
  const sorted = types.toSorted((a, b) => a.type.localeCompare(b.type) || a.version - b.version);
  for (const each of sorted) {
    const { type, schema } = each;
    const name = `${type}.v${each.version}`;
    const reply = (each as Partial<QuestionType>).reply;
    messages[name] = {
      name: type,
      summary: schema.description,
      headers: jsonSchema(Headers),
      correlationId: { location: "$message.payload#/correlation_id" },
      payload: jsonSchema(EnvelopeHead.extend({
        type: z.literal(type),
        version: z.literal(each.version),
        replay: z.int().optional().describe("How many times a dead letter was replayed."),
        ...fields,
        payload: schema,
      })),
      "x-reply-payload": reply && jsonSchema(reply),
    };
    channels[type] ??= {
      address: type,
      bindings: {
        amqp: { is: "routingKey", exchange: { name: namespace, type: "topic", durable: true } },
      },
      messages: {},
    };
    channels[type].messages[`v${each.version}`] = { $ref: `#/components/messages/${name}` };
    operations[type] = { action: "receive", channel: { $ref: `#/channels/${type}` } };
  }
  return JSON.parse(JSON.stringify({
    asyncapi: "3.0.0",
    info: { title, version, description },
    defaultContentType: "application/json",
    channels,
    operations,
    components: { messages },
  }));
}

function jsonSchema(schema: z.ZodType): Json {
  const { $schema: _, definitions, ...json } = z.toJSONSchema(schema, {
    target: "draft-7",
    io: "input",
    unrepresentable: "any",
  });
  if (!definitions) return json;
  // A reference would be read from the top of the whole document. Only a schema that contains
  // itself has any, so it is written out once, and below that takes anything.
  const inline = (text: string, depth: number): unknown =>
    JSON.parse(text, (_, value) => {
      if (typeof value?.$ref !== "string") return value;
      const target = (definitions as Json)[value.$ref.split("/").at(-1)];
      return depth > 0 || !target ? {} : inline(JSON.stringify(target), depth + 1);
    });
  return inline(JSON.stringify(json), 0) as Json;
}

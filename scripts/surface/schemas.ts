export interface Schema {
  properties?: Record<string, Schema>;
  required?: string[];
  items?: Schema;
  enum?: unknown[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  [keyword: string]: unknown;
}

const PROSE = ["$schema", "description", "title", "examples"];

/**
 * A JSON Schema as facts. A new optional field, value or alternative only adds facts. A new required
 * field or a new bound changes one.
 */
export function schemaFacts(at: string, schema: Schema): string[] {
  const { properties = {}, items, enum: values = [], anyOf, oneOf, required, ...rest } = schema;
  const rules = Object.entries({ ...rest, required: required?.toSorted() })
    .filter(([keyword, value]) => value !== undefined && !PROSE.includes(keyword))
    .map(([keyword, value]) => `${keyword}=${JSON.stringify(value)}`);
  return [
    [`${at}:`, ...rules.sort(), ...values.length > 0 ? ["listed"] : []].join(" "),
    ...values.map((value) => `${at} may be ${JSON.stringify(value)}`),
    ...Object.entries(properties).flatMap(([name, one]) => schemaFacts(`${at}.${name}`, one)),
    ...items ? schemaFacts(`${at}[]`, items) : [],
    ...(anyOf ?? oneOf ?? []).flatMap((one) => schemaFacts(`${at}<${label(one)}>`, one)),
  ];
}

/** An alternative is known by its tag or type, so that their order does not matter. */
function label(schema: Schema): unknown {
  const tag = Object.values(schema.properties ?? {}).find((field) => "const" in field);
  return tag?.const ?? schema.type;
}

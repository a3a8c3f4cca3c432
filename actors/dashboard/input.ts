import type { z } from "zod";
import { HttpError } from "../../runtime/mod.ts";

const LARGEST_BODY = 64 * 1024;

/** The input as the schema reads it. Otherwise the request fails, naming the field. */
export function checked<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  status = 422,
): z.output<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  if (issue.code === "unrecognized_keys") {
    const [field] = issue.keys;
    throw new HttpError(status, `There is no parameter called "${field}".`, { field });
  }
  const field = String(issue.path[0] ?? "body");
  throw new HttpError(status, `"${field}" is not valid. ${issue.message}.`, { field });
}

/** A query's parameters. An empty one counts as absent, as it does in a form. */
export function queryOf(url: URL): Record<string, string> {
  return Object.fromEntries([...url.searchParams].filter(([, value]) => value.trim() !== ""));
}

/** Reads a small JSON body, and stops reading a large one. */
export async function jsonBody(request: Request): Promise<unknown> {
  const decoder = new TextDecoder();
  let text = "";
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.length;
    if (size > LARGEST_BODY) throw new HttpError(413, `The body is over ${LARGEST_BODY} bytes.`);
    text += decoder.decode(chunk, { stream: true });
  }
  try {
    return JSON.parse(text);
  } catch {
    throw new HttpError(400, "The body is not JSON.", { field: "body" });
  }
}

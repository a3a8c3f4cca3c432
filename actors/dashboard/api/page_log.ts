import { z } from "zod";
import { HttpError, logger } from "../../../runtime/mod.ts";
import { checked, jsonBody } from "../input.ts";
import type { Call } from "./call.ts";

const log = logger("dashboard.page");

const LARGEST_CONTEXT = 4096;

const Entry = z.strictObject({
  level: z.enum(["warn", "error"]),
  message: z.string().trim().min(1).max(2000),
  context: z.record(z.string(), z.unknown()).optional(),
});

/** Logs what the page reports, under the id of this request. */
export async function logForPage({ request }: Call): Promise<Response> {
  const { level, message, context } = checked(Entry, await jsonBody(request), 400);
  if (new TextEncoder().encode(JSON.stringify(context ?? {})).length > LARGEST_CONTEXT) {
    throw new HttpError(413, `"context" is over ${LARGEST_CONTEXT} bytes.`, { field: "context" });
  }
  // As a value its braces are no placeholders, and nested fields cannot pose as the record's own.
  log[level]("{message}", { message, page: context });
  return new Response(null, { status: 204 });
}

import { currentContext, enterContext, withContext } from "../context.ts";
import { logger } from "../log/logger.ts";
import { HttpError } from "./error.ts";
import { ID_HEADER, requestId } from "./id.ts";

const log = logger("http");

export interface CorrelatedOptions {
  /** Picks out health checks and polls, which leave no record unless they are invalid or break. */
  quiet?: (request: Request) => boolean;
}

/**
 * Gives each request a correlation id, echoes it, and logs the request. Whatever the handler logs
 * or publishes carries the id. What it throws becomes `{ error, field?, correlation_id }`.
 *
 * ```ts
 * Deno.serve(correlated(() => new Response(`This is request ${correlationId()}`)));
 * ```
 */
export function correlated<Rest extends unknown[]>(
  handler: (request: Request, ...rest: Rest) => Response | Promise<Response>,
  { quiet }: CorrelatedOptions = {},
): (request: Request, ...rest: Rest) => Promise<Response> {
  // A server calls back in a context of its own, which has forgotten whose service this is.
  const home = { fields: {}, log: {}, service: currentContext().service };

  return (request, ...rest) => {
    const id = requestId(request.headers);
    const answer = async (): Promise<Response> => {
      const began = performance.now();
      // The query is left out: it is where callers put what should not be kept.
      const line = { method: request.method, path: URL.parse(request.url)?.pathname };
      const expected = quiet?.(request) ?? false;
      let response: Response;
      let failure: { error: unknown } | undefined;
      try {
        response = await handler(request, ...rest);
      } catch (error) {
        failure = { error };
        response = errorResponse(error, id);
      }
      const level = levelOf(response.status, expected);
      if (level) {
        log[level]("{method} {path} answered {status}", {
          ...line,
          status: response.status,
          duration_ms: Math.round((performance.now() - began) * 10) / 10,
          ...failure && causeOf(failure.error),
        });
      }
      return withId(response, id);
    };
    return enterContext(home, () => withContext({ correlationId: id }, answer));
  };
}

function errorResponse(thrown: unknown, id: string): Response {
  const { status, message, field, headers } = thrown instanceof HttpError
    ? thrown
    : new HttpError(500, "Something went wrong here. The log has the cause under this id.");
  return Response.json({ error: message, field, correlation_id: id }, { status, headers });
}

function levelOf(status: number, quiet: boolean): "info" | "warn" | "error" | undefined {
  if (status === 500) return "error";
  if (status === 422) return "warn";
  if (quiet) return undefined;
  return status >= 400 && status !== 404 ? "warn" : "info";
}

function causeOf(error: unknown): Record<string, unknown> {
  return error instanceof HttpError
    ? { reason: error.message, field: error.field, error: error.cause }
    : { error };
}

function withId(response: Response, id: string): Response {
  // An upgrade to a WebSocket must be returned as it is.
  if (response.status === 101) return response;
  // A copy, since the headers of a fetched response or a redirect cannot be changed.
  const copy = new Response(response.body, response);
  copy.headers.set(ID_HEADER, id);
  return copy;
}

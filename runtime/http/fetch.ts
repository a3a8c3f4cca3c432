import { correlationId } from "../context.ts";
import { ID_HEADER } from "./id.ts";

/**
 * `fetch`, with the present correlation id in `X-Correlation-ID` unless the caller set one.
 * It is for your own services: a stranger's site has no business with the id.
 */
export function correlatedFetch(
  input: string | URL | Request,
  init?: RequestInit,
): Promise<Response> {
  const id = correlationId();
  const headers = new Headers(init?.headers ?? (input instanceof Request ? input.headers : {}));
  if (id && !headers.has(ID_HEADER)) headers.set(ID_HEADER, id);
  return fetch(input, { ...init, headers });
}

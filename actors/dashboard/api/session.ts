import { HttpError } from "../../../runtime/mod.ts";
import type { Call } from "./call.ts";

export function credentialOf(request: Request): string {
  return request.headers.get("authorization")?.match(/^Bearer +(.+)$/i)?.[1] ?? "";
}

export function unauthorized(message: string): HttpError {
  return new HttpError(401, message, { headers: { "www-authenticate": 'Bearer realm="galleon"' } });
}

export function signIn({ access, request }: Call): Response {
  const session = access.signIn(credentialOf(request));
  if (!session) throw unauthorized("That is not the dashboard's token.");
  return Response.json({ session });
}

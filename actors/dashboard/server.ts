import { correlated, HttpError } from "../../runtime/mod.ts";
import type { Parts } from "./api/call.ts";
import { credentialOf, unauthorized } from "./api/session.ts";
import { PROTECTIVE_HEADERS, refuseOtherSite, refuseStrangeHost } from "./other_sites.ts";
import { type Route, ROUTES } from "./routes.ts";

/** Finds each request's route, checks that the caller may use it, and answers. */
export function handler(
  parts: Parts,
  allowedHosts: readonly string[],
): (request: Request) => Promise<Response> {
  const patterns = ROUTES.map((route) => new URLPattern({ pathname: route.path }));

  const answer = correlated((request) => {
    const url = URL.parse(request.url);
    if (!url) throw new HttpError(400, "The Host header is not a host.");
    const { route, id } = find(patterns, request.method, url);
    if (route.access !== "probe") refuseStrangeHost(url, allowedHosts);
    if (route.access === "sign-in" || route.access === "token") {
      refuseOtherSite(url, request.headers);
    }
    if (route.access === "token" && !parts.access.admits(credentialOf(request))) {
      throw unauthorized("This needs the dashboard's token, in an Authorization header.");
    }
    return route.handle({ ...parts, request, url, id });
  }, { quiet: isRoutine });

  return async (request) => {
    const response = await answer(request);
    const headers = { "cache-control": "no-store", ...PROTECTIVE_HEADERS };
    for (const [name, value] of Object.entries(headers)) {
      if (!response.headers.has(name)) response.headers.set(name, value);
    }
    return response;
  };
}

function find(patterns: URLPattern[], method: string, url: URL): { route: Route; id: string } {
  const here = ROUTES.flatMap((route, index) => {
    const match = patterns[index].exec({ pathname: url.pathname });
    return match ? [{ route, id: match.pathname.groups.id ?? "" }] : [];
  });
  if (here.length === 0) throw new HttpError(404, "There is nothing at this address.");
  const found = here.find(({ route }) => route.method === (method === "HEAD" ? "GET" : method));
  if (!found) {
    const allow = here.map(({ route }) => route.method).join(", ");
    throw new HttpError(405, `This address takes ${allow}.`, { headers: { allow } });
  }
  try {
    return { route: found.route, id: decodeURIComponent(found.id) };
  } catch {
    throw new HttpError(422, `"id" is not valid. Its percent-encoding is broken.`, { field: "id" });
  }
}

/** Health checks, scrapes and refreshes. A request that changes something is never routine. */
function isRoutine({ method, url, headers }: Request): boolean {
  const path = URL.parse(url)?.pathname ?? "";
  return (method === "GET" || method === "HEAD") &&
    (headers.has("x-poll") || ["/healthz", "/readyz", "/metrics"].includes(path));
}

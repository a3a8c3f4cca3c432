import type { Call } from "./api/call.ts";
import { dropLetter, listLetters, replayLetter } from "./api/dead_letters.ts";
import { alive, fleet, ready } from "./api/health.ts";
import { cancelJob, listJobs } from "./api/jobs.ts";
import { requestStats, searchLogs, traceRequest } from "./api/logs.ts";
import { logForPage } from "./api/page_log.ts";
import { signIn } from "./api/session.ts";

export interface Route {
  readonly method: "GET" | "POST" | "DELETE";
  readonly path: string;
  /**
   * A `probe` answers anyone, under any host name. The `page` is files with no data in them.
   * `sign-in` checks a credential itself, and `token` needs the token or a session.
   */
  readonly access: "probe" | "page" | "sign-in" | "token";
  readonly handle: (call: Call) => Response | Promise<Response>;
}

// Neither is loaded until somebody asks for it.
const pageFile: Route["handle"] = async (call) => (await import("./assets.ts")).pageFile(call);
const metrics: Route["handle"] = async (call) => (await import("./api/metrics.ts")).metrics(call);

/** Everything that the dashboard serves. */
export const ROUTES: readonly Route[] = [
  { method: "GET", path: "/", access: "page", handle: pageFile },
  { method: "GET", path: "/page/*", access: "page", handle: pageFile },
  { method: "GET", path: "/healthz", access: "probe", handle: alive },
  { method: "GET", path: "/readyz", access: "probe", handle: ready },
  { method: "GET", path: "/metrics", access: "token", handle: metrics },
  { method: "POST", path: "/api/session", access: "sign-in", handle: signIn },
  { method: "GET", path: "/api/health", access: "token", handle: fleet },
  { method: "GET", path: "/api/stats", access: "token", handle: requestStats },
  { method: "GET", path: "/api/jobs", access: "token", handle: listJobs },
  { method: "POST", path: "/api/jobs/:id/cancel", access: "token", handle: cancelJob },
  { method: "GET", path: "/api/logs", access: "token", handle: searchLogs },
  { method: "GET", path: "/api/traces/:id", access: "token", handle: traceRequest },
  { method: "GET", path: "/api/dead-letters", access: "token", handle: listLetters },
  { method: "POST", path: "/api/dead-letters/:id/replay", access: "token", handle: replayLetter },
  { method: "DELETE", path: "/api/dead-letters/:id", access: "token", handle: dropLetter },
  { method: "POST", path: "/api/log", access: "token", handle: logForPage },
];

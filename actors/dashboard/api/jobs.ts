import { HttpError, logger } from "../../../runtime/mod.ts";
import { CancelJob, ListJobs } from "../../messages/downloads.ts";
import type { Call } from "./call.ts";
import { askActor } from "./upstream.ts";

const log = logger("dashboard");

export async function listJobs(call: Call): Promise<Response> {
  return Response.json({ jobs: await askActor(call, ListJobs, {}) });
}

export async function cancelJob(call: Call): Promise<Response> {
  const { cancelled } = await askActor(call, CancelJob, { id: call.id });
  if (cancelled === 0) throw new HttpError(404, "There is no such job. It may have just finished.");
  log.info("Cancelled job {job} for {cancelled} requests", { job: call.id, cancelled });
  return Response.json({ cancelled });
}

import { h } from "../dom.js";
import { bytes, count, duration } from "../format.js";
import { ago, badge, button, empty, facts, heading, reference, shown, user } from "../parts.js";

const TONES = { queued: "plain", retrying: "busy" };

export function jobs(page) {
  return [
    heading("Jobs", "Downloads that are running, queued or waiting to be tried again."),
    h("div.card", null, shown(page.load("jobs", 1000), ({ jobs }) => jobList(page, jobs))),
  ];
}

export function jobList(page, jobs) {
  return jobs.length > 0 ? h("ul.items", null, jobs.map((job) => item(page, job))) : empty(
    "jobs",
    "No jobs right now",
    "Send ",
    h("code", null, ".vdl"),
    " and a link to start one.",
  );
}

function item({ act }, { id, kind, url, title, created_at, attempts, progress, requests }) {
  const name = title ?? url;
  const cancel = () =>
    act({
      title: "Cancel this job?",
      text: `The download stops for ${count(requests.length, "request")}, and each is told so.`,
      verb: "Cancel the job",
      path: `jobs/${encodeURIComponent(id)}/cancel`,
      done: "The job was cancelled.",
    });
  return h(
    "li.item",
    { key: id },
    h(
      "div.about",
      null,
      h(
        "p.title",
        null,
        badge(TONES[progress.stage] ?? "info", progress.stage),
        h("bdi", null, name),
      ),
      title && h("p.source", null, url),
      meter(progress, name),
      facts(
        ...progressFacts(progress),
        attempts > 1 && `attempt ${attempts}`,
      ),
      facts(
        [kind, " requested ", ago(created_at)],
        ...requests.map((one) => [reference(one.correlation_id), " ", user(one.user_id)]),
      ),
    ),
    h("div.actions", null, button("Cancel", cancel, { "aria-label": `Cancel ${name}` })),
  );
}

function meter(progress, name) {
  const percent = percentOf(progress);
  const working = !(progress.stage in TONES);
  return h("div.meter", {
    role: "progressbar",
    "aria-label": name,
    "aria-valuenow": percent,
    class: percent === undefined && working && "unknown",
    vars: { part: (percent ?? 0) / 100 },
  });
}

function percentOf({ percent, bytes, total_bytes }) {
  const part = percent ?? 100 * bytes / total_bytes;
  return Number.isFinite(part) ? Math.min(100, Math.floor(part)) : undefined;
}

function progressFacts(progress) {
  const { position, total_bytes, bytes_per_second, eta_seconds } = progress;
  const percent = percentOf(progress);
  return [
    position && `number ${position} in the queue`,
    percent !== undefined && h("b", null, `${percent}%`),
    progress.bytes && `${bytes(progress.bytes)}${total_bytes ? ` of ${bytes(total_bytes)}` : ""}`,
    bytes_per_second && `${bytes(bytes_per_second)}/s`,
    eta_seconds && `${duration(Math.ceil(eta_seconds) * 1000)} left`,
  ];
}

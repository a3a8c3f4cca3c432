/** Local stand-ins for the services that telemetry is exported to. */

function receiver() {
  const requests: { path: string; headers: Headers; body: string }[] = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { pathname, search } = new URL(request.url);
    // A sender that is killed leaves its request unfinished.
    const body = await request.text().catch(() => undefined);
    if (body) requests.push({ path: pathname + search, headers: request.headers, body });
    return Response.json({});
  });
  return {
    host: `127.0.0.1:${server.addr.port}`,
    requests,
    /** Every body so far. */
    text: () => requests.map(({ body }) => body).join("\n"),
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

/** Takes Sentry's envelopes. */
export function sentryReceiver() {
  const inbox = receiver();
  const key = "0f1e2d3c4b5a69788796a5b4c3d2e1f0";
  const dsn = `http://${key}@${inbox.host}/42`;
  return {
    ...inbox,
    key,
    dsn,
    env: { SENTRY_DSN: dsn },
    events: () =>
      inbox.requests
        .map(({ body }) => body.split("\n").filter(Boolean).map((line) => JSON.parse(line)))
        .filter(([, item]) => item.type === "event")
        .map(([, , event]) => event),
  };
}

/** Takes OpenTelemetry's spans, metrics and logs, as JSON. */
export function otlpReceiver() {
  const inbox = receiver();
  const flat = (attributes = []) =>
    Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));
  return {
    ...inbox,
    env: (service: string) => ({
      OTEL_DENO: "true",
      OTEL_SERVICE_NAME: service,
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://${inbox.host}`,
      OTEL_EXPORTER_OTLP_PROTOCOL: "http/json",
      OTEL_BSP_SCHEDULE_DELAY: "100",
      OTEL_METRIC_EXPORT_INTERVAL: "500",
    }),
    spans: () =>
      inbox.requests.filter(({ path }) => path === "/v1/traces")
        .flatMap(({ body }) => JSON.parse(body).resourceSpans)
        .flatMap(({ resource, scopeSpans }) =>
          scopeSpans.flatMap(({ spans }) => spans).map((span) => ({
            ...span,
            service: flat(resource.attributes)["service.name"],
            attributes: flat(span.attributes),
          }))
        ),
  };
}

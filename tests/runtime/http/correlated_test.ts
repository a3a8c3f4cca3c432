import assert from "node:assert/strict";
import * as fc from "fast-check";
import {
  configureLogging,
  correlated,
  correlatedFetch,
  correlationId,
  HttpError,
  logger,
  withContext,
} from "../../../runtime/mod.ts";

const TRACE = "4bf92f3577b34da6a3ce929d0e0e4736";
const traceparent = `00-${TRACE}-00f067aa0ba902b7-01`;
const NEW_ID = /^[0-9a-f]{32}$/;

function capture() {
  const records = [];
  return { records, ...configureLogging({ sinks: [(record) => records.push(record)] }) };
}

const request = (headers = {}, path = "/") => new Request(`http://localhost${path}`, { headers });

async function idFor(headers) {
  const response = await correlated(() => new Response(correlationId()))(request(headers));
  const id = response.headers.get("x-correlation-id");
  assert.equal(await response.text(), id);
  return id;
}

Deno.test("the id comes from X-Correlation-ID, X-Request-ID or traceparent, in that order", async () => {
  assert.equal(await idFor({ "X-Correlation-ID": "a-1", "X-Request-ID": "b", traceparent }), "a-1");
  assert.equal(await idFor({ "X-Request-ID": "b.2", traceparent }), "b.2");
  assert.equal(await idFor({ traceparent }), TRACE);
  assert.match(await idFor({}), NEW_ID);
  assert.notEqual(await idFor({}), await idFor({}));
});

Deno.test("an id that is too long or has odd characters is replaced", async () => {
  assert.equal(await idFor({ "x-request-id": "a".repeat(128) }), "a".repeat(128));
  for (const odd of ["a".repeat(129), "", "a b", "<b>", "é", "a\x1b[31m", "../x", "-x", "a, b"]) {
    assert.match(await idFor({ "x-correlation-id": odd }), NEW_ID);
    assert.equal(await idFor({ "x-correlation-id": odd, "x-request-id": "next" }), "next");
  }
  for (const broken of [traceparent.replace("00", "ff"), traceparent.slice(0, -1), TRACE]) {
    assert.notEqual(await idFor({ traceparent: broken }), TRACE);
  }
  const zeros = "0".repeat(32);
  assert.notEqual(await idFor({ traceparent: traceparent.replace(TRACE, zeros) }), zeros);
});

Deno.test("whatever is offered, the id is plain", async () => {
  const plain = async (offered) => {
    assert.match(await idFor({ "x-correlation-id": offered }), /^[\w.:-]{1,128}$/);
  };
  await fc.assert(fc.asyncProperty(fc.string({ maxLength: 200 }), plain), { seed: 7 });
});

Deno.test("a request is logged with its status and duration, and without its query", async () => {
  using logs = capture();
  const serve = correlated(() => {
    logger("shop").info("Sold");
    return Response.redirect("http://localhost/receipt", 303);
  });
  const response = await serve(request({ "x-request-id": "r1" }, "/buy?card=4111"));
  assert.equal(response.headers.get("x-correlation-id"), "r1");
  assert.deepEqual(logs.records.map((one) => [one.level, one.message, one.correlation_id]), [
    ["info", "Sold", "r1"],
    ["info", "GET /buy answered 303", "r1"],
  ]);
  assert.deepEqual(logs.records[1].context, { method: "GET", path: "/buy", status: 303 });
  assert.ok(logs.records[1].duration_ms >= 0);
});

Deno.test("an error's body has the id, and an unexpected error's cause is in the log alone", async () => {
  using logs = capture();
  const failing = (error) => correlated(() => Promise.reject(error));
  const invalid = new HttpError(422, "Too many.", { field: "limit" });
  const refused = await failing(invalid)(request({ "x-request-id": "r1" }));
  assert.equal(refused.status, 422);
  assert.deepEqual(await refused.json(), {
    error: "Too many.",
    field: "limit",
    correlation_id: "r1",
  });

  const broken = await failing(new Error("/srv/db is locked"))(request({ "x-request-id": "r2" }));
  const body = await broken.json();
  assert.deepEqual([broken.status, body.correlation_id], [500, "r2"]);
  assert.doesNotMatch(body.error, /locked/);
  assert.deepEqual(logs.records.map((one) => [one.level, one.error?.message]), [
    ["warn", undefined],
    ["error", "/srv/db is locked"],
  ]);
});

Deno.test("a quiet request is logged only if it is invalid or breaks", async () => {
  using logs = capture();
  for (const status of [200, 503, 422, 500]) {
    await correlated(() => new Response(null, { status }), { quiet: () => true })(request());
  }
  assert.deepEqual(logs.records.map(({ context }) => context.status), [422, 500]);
});

Deno.test("correlatedFetch passes on each request's own id, and keeps the caller's headers", async () => {
  const serve = (handler) => Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, handler);
  await using inner = serve(({ headers }) =>
    Response.json([headers.get("x-correlation-id"), headers.get("x-mine")])
  );
  const url = `http://127.0.0.1:${inner.addr.port}`;
  await using outer = serve(correlated(() => correlatedFetch(url)));
  const ids = ["a", "b", "c", "d"];
  const seen = await Promise.all(ids.map(async (id) => {
    const headers = { "x-request-id": id };
    return (await (await fetch(`http://127.0.0.1:${outer.addr.port}`, { headers })).json())[0];
  }));
  assert.deepEqual(seen, ids);

  const sent = async (...args) => await (await correlatedFetch(...args)).json();
  assert.deepEqual(await sent(url), [null, null]);
  await withContext({ correlationId: "e" }, async () => {
    assert.deepEqual(await sent(new Request(url, { headers: { "x-mine": "1" } })), ["e", "1"]);
    assert.deepEqual(await sent(url, { headers: { "X-Correlation-ID": "own" } }), ["own", null]);
  });
});

import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { get } from "node:http";
import { join, relative } from "node:path";
import { ROUTES } from "../../../actors/dashboard/routes.ts";
import { projectRoot } from "../../support/product.ts";
import { dashboardRig, job, TOKEN } from "./rig.ts";

const calls = (access) =>
  ROUTES.filter((route) => access.includes(route.access))
    .map(({ method, path }) => `${method} ${path.replace(":id", "x")}`);

Deno.test("the server", async (t) => {
  await using rig = await dashboardRig({ allowedHosts: ["galleon.example"] });
  const recordsOf = ({ id }) => rig.logs.filter((record) => record.correlation_id === id);

  await t.step("only the probes and the page's files are open", async () => {
    assert.deepEqual(calls(["probe", "page"]), [
      "GET /",
      "GET /page/*",
      "GET /healthz",
      "GET /readyz",
    ]);
    for (const route of ["GET /healthz", "GET /readyz", "HEAD /healthz", "GET /"]) {
      assert.equal((await rig.call(route, { token: null })).status, 200, route);
    }
    for (const route of calls(["token", "sign-in"])) {
      for (const token of [null, "wrong", TOKEN.slice(0, -1), `v1.${Date.now() * 2}.x`]) {
        const { status, headers } = await rig.call(route, { token });
        assert.equal(status, 401, `${route} with ${token}`);
        assert.match(headers.get("www-authenticate"), /^Bearer/);
      }
    }
    const elsewhere = { token: null, headers: { cookie: `token=${TOKEN}` } };
    assert.equal((await rig.call(`GET /api/jobs?token=${TOKEN}`, elsewhere)).status, 401);
  });

  await t.step("the token buys a session, and the printed link buys one once", async () => {
    const code = rig.link.split("#token=")[1];
    assert.equal((await rig.call("GET /api/jobs", { token: code })).status, 401);
    for (const token of [TOKEN, code]) {
      const { body, headers } = await rig.call("POST /api/session", { token });
      assert.equal(headers.get("set-cookie"), null);
      assert.equal((await rig.call("GET /metrics", { token: body.session })).status, 200);
    }
    assert.equal((await rig.call("POST /api/session", { token: code })).status, 401);
  });

  await t.step("every response echoes the id, and so does every error body", async () => {
    const headers = { "x-request-id": "req-1" };
    assert.equal((await rig.call("GET /", { headers })).id, "req-1");
    for (
      const [route, status, token] of [
        ["GET /api/jobs", 401, null],
        ["GET /nowhere", 404],
        ["GET /page/..%2Fmod.ts", 404],
        ["PUT /api/jobs", 405],
        ["GET /api/traces/%E0%A4%A", 422],
        ["POST /api/log", 400],
      ]
    ) {
      const answer = await rig.call(route, { headers, token });
      assert.deepEqual(
        [answer.status, answer.id, answer.body.correlation_id],
        [status, "req-1", "req-1"],
        route,
      );
    }
  });

  await t.step("the id goes on into the messages that a request causes", async () => {
    rig.queue.jobs = [job("a/b c")];
    const headers = { "x-correlation-id": "req-2" };
    await rig.call("POST /api/jobs/a%2Fb%20c/cancel", { headers });
    const { correlation_id, payload } = rig.queue.cancels.at(-1);
    assert.deepEqual([correlation_id, payload], ["req-2", { id: "a/b c" }]);
  });

  await t.step("each request is logged, apart from health checks and polls", async () => {
    const [record, ...others] = recordsOf(await rig.call("GET /api/jobs"));
    assert.deepEqual([record.service, record.context.status, others], ["dashboard", 200, []]);
    assert.ok(record.duration_ms > 0);
    const headers = { "x-poll": "1" };
    for (const route of ["GET /healthz", "GET /readyz", "GET /metrics"]) {
      assert.deepEqual(recordsOf(await rig.call(route)), [], route);
    }
    assert.deepEqual(recordsOf(await rig.call("GET /api/jobs", { headers })), []);
    const change = await rig.call("DELETE /api/dead-letters/x", { headers });
    assert.equal(recordsOf(change)[0].context.status, 404);
  });

  await t.step("an invalid parameter gets 422 with the field, and a warning", async () => {
    for (
      const [path, field] of [
        ["logs?limit=0", "limit"],
        ["logs?limit=ten", "limit"],
        ["logs?level=loud", "level"],
        ["logs?since=yesterday", "since"],
        ["logs?before=1.5", "before"],
        ["logs?colour=red", "colour"],
        ["stats?range=year", "range"],
        ["dead-letters?limit=1e9", "limit"],
        [`traces/${"a".repeat(129)}`, "id"],
      ]
    ) {
      const answer = await rig.call(`GET /api/${path}`, { headers: { "x-poll": "1" } });
      assert.deepEqual([answer.status, answer.body.field], [422, field], path);
      const logged = recordsOf(answer).map(({ level, context }) => [level, context.field]);
      assert.deepEqual(logged, [["warn", field]]);
    }
  });

  await t.step("POST /api/log takes a warning or an error, as text", async () => {
    for (const level of ["warn", "error"]) {
      const body = { level, message: "No {page} } {{x}}", context: { user_id: "1", line: 3 } };
      const answer = await rig.call("POST /api/log", { body });
      const record = recordsOf(answer).find(({ logger }) => logger === "dashboard.page");
      assert.deepEqual(
        [answer.status, record.level, record.message, record.context.page, record.user_id],
        [204, level, body.message, body.context, undefined],
      );
    }
  });

  await t.step(
    "POST /api/log answers 400 to anything else, and 413 to a large context",
    async () => {
      const statusOf = async (body) => (await rig.call("POST /api/log", { body })).status;
      const good = { level: "error", message: "x" };
      const before = rig.logs.length;
      const changes = [
        ...["debug", "info", "critical", "ERROR", undefined].map((level) => ({ level })),
        ...["", 7, undefined].map((message) => ({ message })),
        ...[[], "text", null].map((context) => ({ context })),
        { service: "gateway" },
      ];
      for (const body of [...changes.map((one) => ({ ...good, ...one })), "", "{", "null", "[]"]) {
        assert.equal(await statusOf(body), 400, JSON.stringify(body));
      }
      const sized = (a) => ({ ...good, context: { a } });
      const room = 4096 - '{"a":""}'.length;
      for (const filler of ["x".repeat(room + 1), "é".repeat(room / 2 + 1), "x".repeat(100_000)]) {
        assert.equal(await statusOf(sized(filler)), 413);
      }
      assert.ok(rig.logs.slice(before).every(({ logger }) => logger !== "dashboard.page"));
      assert.equal(await statusOf(sized("x".repeat(room))), 204);
    },
  );

  await t.step("a call from another site is refused, even with the token", async () => {
    const others = [
      { origin: "https://other.example" },
      { origin: "http://127.0.0.1:1" },
      { origin: "null" },
      { "sec-fetch-site": "cross-site" },
      { "sec-fetch-site": "same-site" },
    ];
    for (const route of calls(["token", "sign-in"])) {
      for (const headers of others) {
        const answer = await rig.call(route, { headers });
        assert.equal(answer.status, 403, route);
        assert.equal(answer.headers.get("access-control-allow-origin"), null);
      }
    }
    const headers = { origin: new URL(rig.address).origin };
    assert.equal((await rig.call("GET /api/jobs", { headers })).status, 200);
  });

  await t.step("it answers only to its own names, except as a probe", async () => {
    const statusAs = async (host, path = "") => {
      const [response] = await once(
        get(rig.address + path, { headers: { host }, agent: false }),
        "response",
      );
      await once(response.resume(), "end");
      return response.statusCode;
    };
    for (const host of ["localhost:8420", "[::1]:1", "GALLEON.example."]) {
      assert.equal(await statusAs(host), 200, host);
    }
    for (const host of ["other.example", "localhost.other.example", "127.0.0.1.other.example"]) {
      assert.equal(await statusAs(host), 403, host);
    }
    assert.equal(await statusAs("other.example", "healthz"), 200);
  });

  await t.step("every file of the page is embedded, and served as it is", async () => {
    const folder = join(projectRoot, "actors/dashboard/page");
    const types = {
      html: "text/html",
      css: "text/css",
      js: "text/javascript",
      svg: "image/svg+xml",
    };
    for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
      if (!entry.isFile()) continue;
      const name = relative(folder, join(entry.parentPath, entry.name));
      const { body, headers } = await rig.call(
        name === "index.html" ? "GET /" : `GET /page/${name}`,
      );
      assert.equal(body, Deno.readTextFileSync(join(folder, name)), `${name} is not in assets.ts`);
      assert.equal(headers.get("content-type"), `${types[name.split(".")[1]]}; charset=utf-8`);
    }
  });
});

Deno.test("a stop closes even a connection that has gone quiet, and frees the port", async () => {
  await using rig = await dashboardRig();
  const place = { hostname: "127.0.0.1", port: Number(new URL(rig.address).port) };
  using silent = await Deno.connect(place);
  using halfway = await Deno.connect(place);
  const head = ["POST /api/log HTTP/1.1", "Host: localhost", `Authorization: Bearer ${TOKEN}`];
  await halfway.write(
    new TextEncoder().encode(`${head.join("\r\n")}\r\nContent-Length: 9\r\n\r\n{`),
  );
  await rig.call("GET /healthz");
  await rig.down("dashboard");
  for (const client of [silent, halfway]) await Array.fromAsync(client.readable).catch(() => {});
  Deno.listen(place).close();
});

Deno.test("the manual lists every route", () => {
  const manual = Deno.readTextFileSync(join(projectRoot, "docs/dashboard.md"));
  const listed = [...manual.matchAll(/^\| `((?:GET|POST|DELETE) \S+)`/gm)].map((row) => row[1]);
  assert.deepEqual(listed, ROUTES.map(({ method, path }) => `${method} ${path}`));
});

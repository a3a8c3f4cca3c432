import * as sdk from "@aws-sdk/client-s3";
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createServer, type IncomingMessage, request } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { s3Client } from "../../../infra/objects/s3/client.ts";
import { s3Objects } from "../../../infra/objects/s3/mod.ts";
import { sleep, withContext } from "../../../runtime/mod.ts";
import { hasS3, sharedS3, startS3 } from "../../support/servers.ts";
import { eventually } from "../../support/wait.ts";
import { bench, objectSuite } from "./suite.ts";

/** Stands in front of the server. `cut` may break a request, or its response after one chunk. */
async function relay(to: string, cut?: (seen: IncomingMessage) => "request" | "response" | void) {
  const seen: IncomingMessage[] = [];
  const server = createServer((incoming, outgoing) => {
    seen.push(incoming);
    const fault = cut?.(incoming);
    if (fault === "request") return void incoming.socket.destroy();
    const { method, headers } = incoming;
    incoming.pipe(request(to + incoming.url, { method, headers, agent: false }, (answer) => {
      outgoing.writeHead(answer.statusCode!, answer.headers);
      if (!fault) return void answer.pipe(outgoing);
      answer.once("data", (chunk) => outgoing.write(chunk, () => outgoing.destroy()));
    })).on("error", () => outgoing.destroy());
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    seen,
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
}

Deno.test("S3", { ignore: !hasS3 }, async (t) => {
  await using server = await sharedS3();
  const options = () => ({
    ...server,
    endpoint: server.url,
    bucket: `test-${crypto.randomUUID()}`,
  });
  const raw = s3Client(options());
  const keys = async (Bucket: string) =>
    (await raw.send(new sdk.ListObjectsV2Command({ Bucket }))).Contents?.map((x) => x.Key) ?? [];
  // S3 keeps times to the second.
  await objectSuite(t, (limit) => s3Objects({ ...options(), limit }), () => sleep(1100));

  await t.step("each request carries the correlation id, a multipart upload's too", async () => {
    using front = await relay(server.url);
    await using it = bench(s3Objects({ ...options(), endpoint: front.url }));
    await withContext({ correlationId: "7f3a9c1e" }, async () => {
      await it.put("a.mp4", randomBytes(9 << 20));
      await it.read("a.mp4");
    });
    assert.equal(front.seen.filter(({ url }) => url?.includes("partNumber=")).length, 2);
    assert.deepEqual(
      new Set(front.seen.map((x) => x.headers["x-correlation-id"])),
      new Set(["7f3a9c1e"]),
    );
  });

  for (const how of ["cut off", "aborted"]) {
    await t.step(`an upload that is ${how} midway is never seen, and leaves no parts`, async () => {
      const stop = new AbortController();
      using front = await relay(server.url, ({ url }) => {
        if (url?.includes("partNumber=2")) return how === "aborted" ? stop.abort() : "request";
      });
      const where = options();
      await using it = bench(s3Objects({ ...where, endpoint: front.url }));
      await it.put("a.mp4", "old");
      await assert.rejects(it.put("a.mp4", randomBytes(17 << 20), {}, stop.signal));
      const uploads = new sdk.ListMultipartUploadsCommand({ Bucket: where.bucket });
      await eventually(async () => !(await raw.send(uploads)).Uploads?.length);
      assert.equal((await it.read("a.mp4"))?.size, 3);
    });
  }

  await t.step("a download that is cut off fails, and leaves no file", async () => {
    using front = await relay(
      server.url,
      ({ method }) => method === "GET" ? "response" : undefined,
    );
    await using it = bench(s3Objects({ ...options(), endpoint: front.url }));
    await it.put("a.mp4", randomBytes(1 << 20));
    await assert.rejects(it.objects.get("a.mp4", join(it.scratch, "got", "a")), /^Error: S3 at/);
    assert.deepEqual(readdirSync(join(it.scratch, "got")), []);
  });

  await t.step("bytes that were changed on the server are not handed on", async () => {
    const where = options();
    await using it = bench(s3Objects(where));
    await it.put("a.mp4", "right");
    const at = { Bucket: where.bucket, Key: "a.mp4" };
    const { Metadata } = await raw.send(new sdk.HeadObjectCommand(at));
    await raw.send(new sdk.PutObjectCommand({ ...at, Metadata, Body: "wrong" }));
    await assert.rejects(it.read("a.mp4"), /do not match their digest/);
  });

  await t.step("replacing and deleting leave nothing behind", async () => {
    const where = options();
    await using it = bench(s3Objects({ ...where, limit: 1000 }));
    for (const text of ["a", "b"]) await it.put("a.mp4", text, { long: text.repeat(5000) });
    await it.objects.head("a.mp4");
    await it.objects.delete("a.mp4");
    assert.deepEqual(await keys(where.bucket), []);
  });

  await t.step("a stranger's object and a newer version's are left untouched", async () => {
    const where = options();
    await using it = bench(s3Objects({ ...where, limit: 1 }));
    await it.objects.ping();
    const at = { Bucket: where.bucket, Body: "theirs" };
    await raw.send(new sdk.PutObjectCommand({ ...at, Key: "holiday.jpg" }));
    await raw.send(
      new sdk.PutObjectCommand({ ...at, Key: "new.mp4", Metadata: { "galleon-format": "2" } }),
    );
    await assert.rejects(it.objects.head("new.mp4"), /format 2/);
    await assert.rejects(it.put("new.mp4", "ours"), /format 2/);
    await it.put("a.mp4", "over the limit");
    assert.deepEqual(await keys(where.bucket), ["a.mp4", "holiday.jpg", "new.mp4"]);
  });

  await t.step("a link needs no credentials, keeps a title as text, and expires", async () => {
    using front = await relay(server.url);
    await using it = bench(s3Objects({ ...options(), publicEndpoint: front.url }));
    await it.put("video/a.mp4", "bytes");
    const fileName = `日本 "a";\r\nX-Evil: 1 (it's).mp4`;
    const link = (expiresInMs: number) =>
      withContext(
        { correlationId: "x" },
        () => it.objects.link!("video/a.mp4", { expiresInMs, fileName }),
      );
    const [long, short] = [await link(3_600_000), await link(1000)];
    assert.ok(long.startsWith(front.url));
    const response = await fetch(long);
    assert.equal(await response.text(), "bytes");
    assert.equal(response.headers.get("content-type"), "video/mp4");
    const [, name] = response.headers.get("content-disposition")!.split("filename*=UTF-8''");
    assert.equal(decodeURIComponent(name), fileName);
    const status = async (url: string) => {
      const response = await fetch(url);
      await response.text();
      return response.status;
    };
    assert.equal(await status(long.replace("Expires=3600", "Expires=7200")), 403);
    await eventually(async () => await status(short) === 403, { everyMs: 250 });
  });

  await t.step("wrong keys are a fault that says so, never a missing object", async () => {
    await using objects = s3Objects({ ...options(), secretKey: "wrong" });
    await assert.rejects(objects.head("a.mp4"), /answered 403\. Check the keys/);
    await assert.rejects(objects.ping(), /answered 403\. Check the keys/);
  });
  raw.destroy();
});

Deno.test("the store works again by itself once S3 is back", { ignore: !hasS3 }, async () => {
  await using server = await startS3();
  await using it = bench(s3Objects({ ...server, endpoint: server.url }));
  await it.put("a.mp4", "bytes");
  await server.kill();
  await assert.rejects(it.objects.head("a.mp4"), new RegExp(`S3 at ${server.url}.*ECONN`));
  await server.start();
  assert.equal((await eventually(() => it.read("a.mp4"))).bytes.toString(), "bytes");
});

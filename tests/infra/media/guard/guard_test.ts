import assert from "node:assert/strict";
import { type Guard, openGuard } from "../../../../infra/media/guard/mod.ts";
import {
  close,
  pump,
  readExactly,
  readHead,
  writeAll,
  writeHead,
} from "../../../../infra/media/guard/wire.ts";
import { tempFolder } from "../../../support/programs.ts";
import { hasOpenssl } from "../../../support/servers.ts";
import { certificates } from "../../../support/servers/tls.ts";
import { startSite } from "../../../support/site.ts";
import { assertSame, noise, rig } from "../ytdlp/rig.ts";

const allowed = [{ range: "127.0.0.1/32" }];
const bytes = noise(5000);

/** Sends one request line through the guard, and gives the head of the answer. */
async function ask(guard: Guard, line: string, { anonymous = false } = {}) {
  const { port, username, password } = new URL(guard.url);
  using conn = await Deno.connect({ hostname: "127.0.0.1", port: Number(port) });
  const login = anonymous ? [] : [`Proxy-Authorization: Basic ${btoa(`${username}:${password}`)}`];
  await writeHead(conn, [`${line} HTTP/1.1`, "Host: site", ...login]);
  return (await readHead(conn)).lines.join("\n");
}

Deno.test("the guard", async (t) => {
  await using open = await startSite();
  await using closed = await startSite({ hostname: "127.0.0.2" });
  const [openPort, closedPort] = [open, closed].map(({ origin }) => new URL(origin).port);
  open.file("/v.mp4", bytes);

  await t.step("judges the address, however it is spelt or named", async () => {
    await using guard = openGuard({ allowed, resolve: () => Promise.resolve(["127.0.0.2"]) });
    for (const host of ["127.0.0.2", "2130706434", "0x7f.2", "[::ffff:127.0.0.2]", "a.example"]) {
      assert.match(await ask(guard, `GET http://${host}:${closedPort}/`), /^\S+ 403/);
      assert.match(await ask(guard, `CONNECT ${host}:${closedPort}`), /^\S+ 403/);
    }
    assert.equal(closed.requests(), 0);
  });

  await t.step("connects to the address that it checked, and skips the others", async () => {
    const answers = [["127.0.0.2", "127.0.0.1"], ["127.0.0.2"]];
    await using guard = openGuard({ allowed, resolve: () => Promise.resolve(answers.shift()!) });
    const head = await ask(guard, `GET http://a.example:${openPort}/v.mp4?x=%2F`);
    assert.match(head, /^\S+ 200.*\nConnection: close$/s);
    assert.deepEqual([answers.length, open.log.at(-1)!.path], [1, "/v.mp4?x=%2F"]);
  });

  await t.step("serves neither other protocols nor other programs", async () => {
    await using guard = openGuard({ allowed });
    const before = open.requests();
    assert.match(await ask(guard, `GET ftp://127.0.0.1:${openPort}/v.mp4`), /^\S+ 502/);
    assert.match(await ask(guard, `GET ${open.url("/v.mp4")}`, { anonymous: true }), /^\S+ 407/);
    assert.equal(open.requests(), before);
  });

  const resolve = () => Promise.reject(Object.assign(new Error("none"), { code: "ENOTFOUND" }));
  await using kit = await rig({ guard: { allowed, resolve } });
  const { site } = kit;
  const inside = closed.file("/v.mp4", bytes);
  const playlist = (path: string, ...lines: string[]) =>
    site.text(path, ["#EXTM3U", "#EXT-X-TARGETDURATION:1", ...lines, "#EXT-X-ENDLIST"].join("\n"));
  const segment = ["#EXTINF:1,", site.file("/0.ts", noise(4096))];

  await t.step("covers links, embeds, segments, keys and variants", async () => {
    for (
      const url of [
        inside,
        inside.replace("http:", "https:"),
        site.page("/embed", { title: "T", videos: [inside] }),
        playlist("/segment.m3u8", ...segment, "#EXTINF:1,", inside),
        playlist("/key.m3u8", `#EXT-X-KEY:METHOD=AES-128,URI="${inside}"`, ...segment),
        site.text(
          "/master.m3u8",
          `#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\n${closed.url("/a.m3u8")}`,
        ),
      ]
    ) assert.match((await kit.fails(url, "blocked")).message, /ALLOW_HOSTS/);
    assert.equal(closed.requests(), 0);
  });

  await t.step("leaves out a private cover, and the audio still comes", async () => {
    const url = site.page("/art", { title: "T", videos: [open.url("/v.mp4")], poster: inside });
    const [file] = await kit.files(url, { kind: "audio" });
    assert.deepEqual([file.coverPath, closed.requests()], [undefined, 0]);
  });

  await t.step("is not passed by ffmpeg, FTP or a file link", async () => {
    const ftp = inside.replace("http:", "ftp:");
    await kit.fails(
      playlist("/for-ffmpeg.m3u8", "#EXT-X-KEY:METHOD=OTHER", "#EXTINF:1,", inside),
      "protocol",
    );
    await kit.fails(site.redirect("/ftp", ftp), "protocol");
    await kit.fails(site.page("/ftp-embed", { title: "T", videos: [ftp] }), "protocol");
    const rtmp = inside.replace("http:", "rtmp:");
    await kit.fails(site.page("/rtmp-embed", { title: "T", videos: [rtmp] }), "protocol");
    const local = import.meta.url;
    await kit.fails(site.redirect("/file", local), "protocol");
    assert.equal(closed.requests(), 0);
  });

  await t.step("tells an unknown name from a site that is down", async () => {
    assert.ok(!(await kit.fails("https://nowhere.example/v.mp4", "unknown-host")).transient);
    const down = await startSite();
    await down[Symbol.asyncDispose]();
    assert.ok((await kit.fails(down.url("/v.mp4"), "unreachable")).transient);
  });
});

Deno.test("no header takes a request round the guard", async () => {
  await using closed = await startSite({ hostname: "127.0.0.2" });
  await using kit = await rig({ extra: ["--add-headers=Ytdl-Request-Proxy:__noproxy__"] });
  const inside = closed.file("/v.mp4", bytes);
  await kit.fails(inside, "blocked");
  await kit.fails(kit.site.page("/embed", { title: "T", videos: [inside] }), "blocked");
  assert.equal(closed.requests(), 0);
});

Deno.test("HTTPS passes through whole, and is verified", { ignore: !hasOpenssl }, async () => {
  await using folder = tempFolder();
  const { cert, key, caFile } = await certificates(folder.path);
  const tls = { cert: await Deno.readTextFile(cert), key: await Deno.readTextFile(key) };
  const large = noise(3_000_000);
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {}, ...tls },
    () => new Response(new Blob([large.slice()], { type: "video/mp4" })),
  );
  const url = `https://localhost:${server.addr.port}/v.mp4`;
  await using wary = await rig();
  await wary.fails(url, "certificate");
  const env = { ...Deno.env.toObject(), SSL_CERT_FILE: caFile };
  await using trusting = await rig({ env, extra: ["--compat-options=no-certifi"] });
  assertSame(await trusting.bytes(url), large);
});

/** Each greets a client that logs in as `me:p@ss`, and gives where it wants to go. */
const PROXIES = {
  async http(conn: Deno.Conn) {
    const { lines } = await readHead(conn);
    const admitted = lines.includes(`Proxy-Authorization: Basic ${btoa("me:p@ss")}`);
    await writeHead(conn, [`HTTP/1.1 ${admitted ? "200 OK" : "407 No"}`]);
    return admitted && lines[0].split(" ")[1];
  },
  async socks5(conn: Deno.Conn) {
    const field = async () => readExactly(conn, (await readExactly(conn, 1))[0]);
    await readExactly(conn, 1).then(field);
    await writeAll(conn, Uint8Array.of(5, 2));
    const login = [await readExactly(conn, 1).then(field), await field()];
    const admitted = login.map((part) => new TextDecoder().decode(part)).join(":") === "me:p@ss";
    await writeAll(conn, Uint8Array.of(1, admitted ? 0 : 1));
    const request = admitted && await readExactly(conn, 10);
    await writeAll(conn, Uint8Array.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
    return request && `${request.slice(4, 8).join(".")}:${request[8] * 256 + request[9]}`;
  },
};

for (const [scheme, greet] of Object.entries(PROXIES)) {
  Deno.test(`an upstream ${scheme} proxy is given checked addresses only`, async () => {
    await using site = await startSite();
    const port = Number(new URL(site.url("/")).port);
    site.file("/v.mp4", bytes);
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const asked: string[] = [];
    const relay = async (client: Deno.Conn) => {
      const target = await greet(client);
      if (!target) return;
      asked.push(target);
      using conn = await Deno.connect({ hostname: "127.0.0.1", port });
      await Promise.race([pump(client, conn), pump(conn, client)]);
    };
    (async () => {
      for await (const client of listener) relay(client).catch(() => {}).then(() => close(client));
    })();
    const through = (password: string) =>
      openGuard({
        allowed,
        proxy: new URL(`${scheme}://me:${password}@127.0.0.1:${listener.addr.port}`),
        resolve: () => Promise.resolve(["127.0.0.1"]),
      });

    await using guard = through("p%40ss");
    assert.match(await ask(guard, `GET http://a.example:${port}/v.mp4`), /^\S+ 200/);
    assert.match(await ask(guard, `GET http://127.0.0.2:${port}/v.mp4`), /^\S+ 403/);
    assert.deepEqual(asked, [`127.0.0.1:${port}`]);

    await using wrong = through("wrong");
    assert.match(await ask(wrong, `GET ${site.url("/v.mp4")}`), /^\S+ 502/);
    assert.deepEqual([wrong.failures[0].kind, site.requests()], ["proxy", 1]);
  });
}

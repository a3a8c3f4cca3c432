import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { parseProxy } from "../../../../infra/chat/telegram/options.ts";
import { newId } from "../../../../runtime/internal.ts";
import { listenOnLowPort } from "../../../support/telegram/listener.ts";
import { telegramRig } from "../../../support/telegram/rig.ts";
import { addressOf, listening, localFile, never, type Rig, test } from "./harness.ts";

/** A SOCKS5 proxy that asks for a password, and leads only to that loopback port. */
async function socksTo(port: number) {
  const logins: string[] = [];
  const server = createServer(async (client) => {
    const exchange = async (...reply: number[]): Promise<Buffer> => {
      const [request] = await once(client, "data");
      client.write(Buffer.from(reply));
      return request;
    };
    client.on("error", () => {});
    await exchange(5, 2);
    const login = await exchange(1, 0);
    logins.push(`${login.subarray(2, 2 + login[1])} ${login.subarray(3 + login[1])}`);
    const target = connect(port, "127.0.0.1").on("error", () => {});
    await exchange(5, 0, 0, 1, 0, 0, 0, 0, 0, 0);
    client.pipe(target).pipe(client);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port: own } = server.address() as AddressInfo;
  return { port: own, logins, [Symbol.dispose]: () => void server.close() };
}

async function converse(rig: Rig, options: Parameters<typeof listening>[1]) {
  await using chat = await listening(rig, options);
  await chat.hears(rig.tg.say(rig.tg.me, ".hello"));
  const [to, file] = [addressOf(rig, rig.tg.me), localFile(rig)];
  const handle = await chat.upload(to, file, { signal: never });
  await chat.sendFiles(to, [{ ...file, handle, sendId: newId() }]);
  assert.equal(rig.tg.sent[0].file?.sha256, file.digest);
}

test("with a SOCKS5 proxy every connection goes through it", async () => {
  await using rig = await telegramRig();
  using socks = await socksTo(rig.tg.port);
  await converse(rig, { proxy: parseProxy(`socks5://me:p%40ss+1@127.0.0.1:${socks.port}`) });
  assert.deepEqual(socks.logins, Array(rig.tg.stats.connections).fill("me p@ss+1"));
});

test("with an MTProxy no other address is needed", async () => {
  await using rig = await telegramRig();
  const { port, proxySecret } = rig.tg;
  const proxy = parseProxy(`tg://proxy?server=127.0.0.1&port=${port}&secret=${proxySecret}`);
  // Nothing listens at the server's address, which is still one of this test's own.
  const unused = listenOnLowPort();
  unused.close();
  await converse(rig, { proxy, server: { host: "127.0.0.1", port: unused.addr.port } });
});

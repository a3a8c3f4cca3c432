// What the servers hold, as JSON and back, through their own clients and none of the product's code.
import * as aws from "@aws-sdk/client-s3";
import { connect } from "amqplib";
import { Redis } from "ioredis";
import { Buffer } from "node:buffer";
import type { sharedS3 } from "../../support/servers.ts";

type Bucket = Awaited<ReturnType<typeof sharedS3>>;
type Read<Dump extends (...args: never[]) => unknown> = Awaited<ReturnType<Dump>>;

export async function dumpRabbit({ url, adminUrl }: { url: string; adminUrl: string }) {
  const headers = { authorization: `Basic ${btoa("guest:guest")}` };
  const response = await fetch(`${adminUrl}/api/definitions/%2F`, { headers });
  const { exchanges, queues, bindings } = await response.json();
  const model = await connect(url);
  const channel = await model.createChannel();
  const names: string[] = queues.map(({ name }: { name: string }) => name);
  const messages = [];
  // Twice, for a message that was between two queues. What has been taken is held, and stays put.
  for (const queue of [...names, ...names]) {
    for (let got; (got = await channel.get(queue));) {
      messages.push({ queue, properties: got.properties, body: got.content.toString() });
    }
  }
  await model.close();
  return { exchanges, queues, bindings, messages };
}

export async function restoreRabbit(url: string, dump: Read<typeof dumpRabbit>) {
  const model = await connect(url);
  const channel = await model.createConfirmChannel();
  for (const one of dump.exchanges) await channel.assertExchange(one.name, one.type, one);
  for (const one of dump.queues) await channel.assertQueue(one.name, one);
  for (const one of dump.bindings) {
    await channel.bindQueue(one.destination, one.source, one.routing_key);
  }
  for (const { queue, body, properties } of dump.messages) {
    channel.sendToQueue(queue, Buffer.from(body), properties);
  }
  await channel.waitForConfirms();
  await model.close();
}

export async function dumpRedis(url: string) {
  const redis = new Redis(url);
  const entries = [];
  for (const key of (await redis.keys("*")).sort()) {
    const value = await redis.type(key) === "zset"
      ? (await redis.zrange(key, "0", "-1", "WITHSCORES")).flat().map(String)
      : await redis.get(key);
    if (value !== null) entries.push({ key, value, expires: await redis.pexpiretime(key) });
  }
  await redis.quit();
  return entries;
}

export async function restoreRedis(url: string, dump: Read<typeof dumpRedis>) {
  const redis = new Redis(url);
  for (const { key, value, expires } of dump) {
    if (Array.isArray(value)) await redis.zadd(key, ...value.toReversed());
    else await redis.set(key, value);
    if (expires > 0) await redis.pexpireat(key, expires);
  }
  await redis.quit();
}

function s3({ url, accessKey, secretKey }: Bucket) {
  const credentials = { accessKeyId: accessKey, secretAccessKey: secretKey };
  const client = new aws.S3({
    endpoint: url,
    region: "us-east-1",
    forcePathStyle: true,
    credentials,
  });
  return Object.assign(client, { [Symbol.dispose]: () => client.destroy() });
}

export async function dumpS3(from: Bucket) {
  using client = s3(from);
  const { Contents = [] } = await client.listObjectsV2({ Bucket: from.bucket });
  return await Promise.all(Contents.map(async ({ Key }) => {
    const { ContentType, Metadata, Body } = await client.getObject({ Bucket: from.bucket, Key });
    return { Key, ContentType, Metadata, base64: await Body!.transformToString("base64") };
  }));
}

export async function restoreS3(to: Bucket, dump: Read<typeof dumpS3>) {
  using client = s3(to);
  await client.createBucket({ Bucket: to.bucket });
  for (const { base64, ...object } of dump) {
    await client.putObject({ ...object, Bucket: to.bucket, Body: Buffer.from(base64, "base64") });
  }
}

/** What a campaign has left behind, read from the servers, the disk and the process table. */
import { existsSync, readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { connect } from "amqplib";
import { processesIn, ytDlpsOf } from "./processes.ts";
import type { Stage } from "./stage.ts";

/** The tables of the shared state that hold work under way. */
const UNDER_WAY = ["runtime.leases.v1", "download.jobs.v1"];

/**
 * A product that is `running` may hold its Telegram login, and one warm yt-dlp in each process. One
 * that has stopped may have left its last log records for the Logger.
 */
export async function leftovers(stage: Stage, { running }: { running: boolean }) {
  const state = (await stateKeys(stage)).filter((key) => !(running && key.includes(":telegram-")));
  const near = [
    ...state.map((key) => `a lease or a job was left: ${key}`),
    ...workFiles(stage).map((path) => `a work file was left: ${relative(stage.folder, path)}`),
    ...(await children(stage, running)).map((command) => `a process was left: ${command}`),
  ];
  const mail = (await mailboxes(stage, running))
    .filter(({ name, count }) => count > 0 && (running || !name.endsWith("logger")));
  return [...near, ...mail.map(({ name, count }) => `a mailbox was left: ${count} in ${name}`)];
}

/** Delayed messages and dead letters count, and so do those that a process holds. */
async function mailboxes(stage: Stage, running: boolean) {
  type Mailbox = { name: string; count: number };
  if (!stage.servers) {
    const sql = "SELECT mailbox AS name, count(*) AS count FROM messages GROUP BY mailbox";
    return query<Mailbox>(stage, "mailboxes.db", sql);
  }
  const { ctl, url } = stage.servers.rabbit;
  const listed: { name: string; messages: number }[] = JSON.parse(
    await ctl("list_queues", "name", "messages", "--formatter=json"),
  );
  if (running) return listed.map(({ name, messages }) => ({ name, count: messages }));
  // The list may be seconds old. With no consumer left, a queue's own count is exact.
  const connection = await connect(url);
  try {
    const channel = await connection.createChannel();
    const counted: Mailbox[] = [];
    for (const { name } of listed) {
      counted.push({ name, count: (await channel.checkQueue(name)).messageCount });
    }
    return counted;
  } finally {
    await connection.close();
  }
}

async function stateKeys(stage: Stage): Promise<string[]> {
  const sql = `SELECT tbl || ':' || key AS key FROM entries
    WHERE expires_at IS NULL OR expires_at > ${Date.now()}`;
  const keys = stage.servers
    ? (await stage.servers.redis.command("KEYS", "*")).replace(/^galleon:/gm, "").split("\n")
    : query<{ key: string }>(stage, "state.db", sql).map(({ key }) => key);
  return keys.filter((key) => UNDER_WAY.includes(key.split(":")[0]));
}

function workFiles({ members, scratch }: Stage): string[] {
  const within = (folder: string, pattern = /./): string[] =>
    (existsSync(folder) ? readdirSync(folder) : []).filter((name) => pattern.test(name))
      .map((name) => join(folder, name));
  return within(scratch).concat(members.flatMap(({ dataDir }) => [
    ...within(join(dataDir, "work")),
    ...within(join(dataDir, "media", ".incoming")),
    ...within(join(dataDir, "gateway", "cache"), /^\./),
  ]));
}

async function children({ folder, members }: Stage, running: boolean): Promise<string[]> {
  const seen = await processesIn(folder);
  const warm = members.map(({ process }) => running && ytDlpsOf([process.pid], seen).warm[0]);
  return seen.filter((one) => !warm.includes(one)).map(({ pid, command }) => `${pid} ${command}`);
}

function query<Row>({ members: [{ dataDir }] }: Stage, file: string, sql: string): Row[] {
  using db = new DatabaseSync(join(dataDir, file), { readOnly: true });
  db.exec("PRAGMA busy_timeout = 10000");
  return db.prepare(sql).all() as Row[];
}

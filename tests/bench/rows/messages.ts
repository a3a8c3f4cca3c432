import { startRabbit, startRedis } from "../../support/servers.ts";
import { alternate, figure, type Row } from "../measure.ts";

const COUNT = 20_000;
const UNIT = "messages/s";
/** All else is as by default, where each message leaves a record. */
const UNLOGGED = { LOG_LEVEL: "info,runtime.hop=warn" };

const rate = (side: (task: object) => Promise<number>) => async () =>
  1000 * COUNT / await side({ count: COUNT });

export const rabbitActors: Row = async (lab) => {
  const { env } = lab.own(await startRabbit());
  const [galleon, amqplib, unlogged, ...others] = await alternate({
    "Galleon": rate(lab.side("galleon", env)),
    "amqplib": rate(lab.side("amqplib", env)),
    "Galleon, hops not logged": rate(lab.side("galleon", { ...env, ...UNLOGGED, NAMESPACE: "b" })),
    "rascal": rate(lab.side("rascal", env)),
    "BullMQ": rate(lab.side("bullmq", lab.own(await startRedis()).env)),
  }, { rounds: 5 });
  const row = { work: "Actor to actor on RabbitMQ", unit: UNIT };
  return [
    figure({ ...row, galleon, beside: amqplib, goal: { atLeast: 0.8 } }),
    figure({ ...row, galleon: unlogged, beside: amqplib }),
    ...others.map((beside) => figure({ ...row, galleon, beside })),
  ];
};

export const sqliteActors: Row = async (lab) => {
  const [galleon, beside, unlogged] = await alternate({
    "Galleon": rate(lab.side("galleon")),
    "BullMQ": rate(lab.side("bullmq", lab.own(await startRedis()).env)),
    "Galleon, hops not logged": rate(lab.side("galleon", UNLOGGED)),
  }, { rounds: 5 });
  const row = { work: "Actor to actor on SQLite", unit: UNIT, beside };
  return [figure({ ...row, galleon, goal: { atLeast: 1 } }), figure({ ...row, galleon: unlogged })];
};

export function backlog(backend: "rabbitmq" | "sqlite"): Row {
  return async (lab) => {
    const side = lab.side("galleon", backend === "sqlite" ? {} : lab.own(await startRabbit()).env);
    const each = (count: number) => async () => 1000 * await side({ count, backlog: true }) / count;
    await each(COUNT)();
    const [galleon, beside] = await alternate({
      "of 200,000": each(10 * COUNT),
      "of 20,000": each(COUNT),
    }, { rounds: 3, warmUps: 0 });
    const work = `Draining a backlog on ${backend === "sqlite" ? "SQLite" : "RabbitMQ"}`;
    return [figure({ work, unit: "µs/message", galleon, beside, goal: { atMost: 1.25 } })];
  };
}

import { credentials, host, serverUrl } from "../address.ts";
import { group, port, secret, text } from "../fields.ts";

export const rabbitmq = group("RabbitMQ", {
  RABBITMQ_URL: serverUrl(
    "Keeps the mailboxes on RabbitMQ instead of SQLite. Use amqps:// for TLS. The path is the " +
      "virtual host.",
    "amqp",
    "amqp://user:password@localhost:5672/vhost",
  ),
  RABBITMQ_HOST: host("In place of RABBITMQ_URL, with the three settings that follow."),
  RABBITMQ_PORT: port("The port on RABBITMQ_HOST.", { default: 5672 }),
  RABBITMQ_USER: text("The user on RABBITMQ_HOST.", { default: "guest" }),
  RABBITMQ_PASS: secret("That user's password, as it is, with no percent-encoding."),
}, (values, { given, refuse, needs }) => {
  const { RABBITMQ_HOST, RABBITMQ_PORT, RABBITMQ_USER, RABBITMQ_PASS = "guest" } = values;
  if (!RABBITMQ_HOST) return;
  if (given("RABBITMQ_URL")) refuse("RABBITMQ_HOST", "is set beside RABBITMQ_URL. Remove one");
  if (RABBITMQ_USER !== "guest") needs("RABBITMQ_USER", "RABBITMQ_PASS");
  const login = credentials(RABBITMQ_USER, RABBITMQ_PASS);
  return { RABBITMQ_URL: `amqp://${login}${RABBITMQ_HOST}:${RABBITMQ_PORT}` };
});

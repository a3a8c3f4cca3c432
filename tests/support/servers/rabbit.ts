import { dirname, join } from "node:path";
import { findProgram, runProgram, tempFolder } from "../programs.ts";
import { daemon, freePorts, owning } from "./daemon.ts";
import { certificates } from "./tls.ts";

// On Debian, the one on PATH is a wrapper that switches to the system's user and folders.
const program = findProgram("rabbitmq-server", ["/usr/lib/rabbitmq/bin"]);
export const hasRabbit = program !== undefined && findProgram("epmd") !== undefined;

interface Options {
  consumerTimeoutMs?: number;
  /** Makes `url` an `amqps://` one. */
  tls?: boolean;
  /** Serves the HTTP API at `adminUrl`, which slows the start. */
  management?: boolean;
}

/** It takes about 6 s to start, and keeps its queues across `restart` and `kill`. */
export async function startRabbit(options: Options = {}) {
  if (!program) throw new Error("rabbitmq-server is not installed");
  await using stack = new AsyncDisposableStack();
  const { path } = stack.use(tempFolder());
  const [plainPort, tlsPort, adminPort, nodePort, epmdPort] = freePorts(5);
  const tls = options.tls ? await certificates(path) : undefined;
  const settings = {
    "listeners.tcp.1": `127.0.0.1:${plainPort}`,
    "distribution.listener.interface": "127.0.0.1",
    "log.console": true,
    ...options.consumerTimeoutMs &&
      { consumer_timeout: options.consumerTimeoutMs },
    ...tls && {
      "listeners.ssl.1": `127.0.0.1:${tlsPort}`,
      "ssl_options.cacertfile": tls.caFile,
      "ssl_options.certfile": tls.cert,
      "ssl_options.keyfile": tls.key,
    },
    ...options.management && {
      "management.tcp.ip": "127.0.0.1",
      "management.tcp.port": adminPort,
      "management_agent.disable_metrics_collector": true,
    },
  };
  const env = {
    HOME: path,
    LANG: "C.UTF-8",
    ERL_EPMD_ADDRESS: "127.0.0.1",
    ERL_EPMD_PORT: String(epmdPort),
    // Loopback only, and no spinning while idle.
    ERL_AFLAGS:
      "-kernel inet_dist_use_interface {127,0,0,1} +sbwt none +sbwtdcpu none +sbwtdio none",
    // How often the consumer timeout is checked.
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: options.consumerTimeoutMs
      ? "-rabbit channel_tick_interval 250"
      : "",
    RABBITMQ_NODENAME: `test${nodePort}@localhost`,
    RABBITMQ_DIST_PORT: String(nodePort),
    RABBITMQ_CONF_ENV_FILE: join(path, "env.conf"),
    RABBITMQ_CONFIG_FILE: join(path, "rabbitmq.conf"),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(path, "plugins"),
    RABBITMQ_MNESIA_BASE: join(path, "data"),
    RABBITMQ_LOG_BASE: join(path, "log"),
    RABBITMQ_PID_FILE: join(path, "pid"),
    // The script then becomes the server, instead of staying its parent, so signals reach it.
    RUNNING_UNDER_SYSTEMD: "true",
  };
  const lines = Object.entries(settings).map(([name, value]) => `${name} = ${value}\n`);
  await Deno.writeTextFile(env.RABBITMQ_CONFIG_FILE, lines.join(""));
  const plugins = options.management ? "[rabbitmq_management]." : "[].";
  await Deno.writeTextFile(env.RABBITMQ_ENABLED_PLUGINS_FILE, plugins);

  // Left to itself, Erlang would start a name server that outlives the test.
  const epmd = daemon("epmd", [], {
    cwd: path,
    env,
    ready: async () =>
      (await Deno.connect({ hostname: "127.0.0.1", port: epmdPort })).close() ?? true,
  });
  stack.defer(epmd.kill);
  await epmd.start();
  const server = daemon(program, [], {
    cwd: path,
    env,
    ready: (output) => output.includes("Server startup complete"),
  });
  stack.defer(server.kill);
  await server.start();

  const port = tls ? tlsPort : plainPort;
  const url = tls
    ? `amqps://guest:guest@localhost:${port}`
    : `amqp://guest:guest@127.0.0.1:${port}`;
  /** Runs `rabbitmqctl` on this broker, and returns what it prints. */
  const ctl = (...args: string[]) =>
    runProgram(join(dirname(program), "rabbitmqctl"), args, { env });
  return owning(stack, {
    ...server,
    url,
    port,
    adminUrl: `http://127.0.0.1:${adminPort}`,
    namespace: "galleon",
    env: { RABBITMQ_URL: url, ...tls?.env } as Record<string, string>,
    ca: tls?.ca,
    caFile: tls?.caFile,
    ctl,
    /** Raises or clears the memory alarm, which blocks publishers. */
    alarm: async (on: boolean) => void await ctl("set_vm_memory_high_watermark", on ? "0" : "0.4"),
    /** Returns the new virtual host's URL. */
    async addVhost(name: string) {
      await ctl("add_vhost", name);
      await ctl("set_permissions", "-p", name, "guest", ".*", ".*", ".*");
      return `${url}/${encodeURIComponent(name)}`;
    },
  });
}

/** A virtual host of its own, on the broker that TEST_RABBITMQ_URL names, or else a private one. */
export async function sharedRabbit() {
  await using stack = new AsyncDisposableStack();
  const [base, admin] = ["TEST_RABBITMQ_URL", "TEST_RABBITMQ_ADMIN"].map((x) => Deno.env.get(x));
  let url;
  if (base && admin) {
    const vhost = `test-${crypto.randomUUID()}`;
    const call = async (method: string) => {
      const headers = { authorization: `Basic ${btoa("guest:guest")}` };
      const response = await fetch(`${admin}/api/vhosts/${vhost}`, { method, headers });
      const text = await response.text();
      if (!response.ok) throw new Error(`${method} of a virtual host: ${response.status} ${text}`);
    };
    await call("PUT");
    stack.defer(() => call("DELETE"));
    url = `${base}/${vhost}`;
  } else url = stack.use(await startRabbit()).url;
  return owning(stack, { url, namespace: "galleon", env: { RABBITMQ_URL: url } });
}

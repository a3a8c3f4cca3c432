// A process with the product's logging, which misbehaves as its argument says.
import { trace } from "@opentelemetry/api";
import { loadSettings } from "../../../cli/settings/mod.ts";
import { startLogging } from "../../../cli/wiring/logging.ts";
import { logger, sleep, withContext } from "../../../runtime/mod.ts";

const log = logger("shop.till");
const [act, ...texts] = Deno.args;
await using _ = await startLogging(loadSettings());

if (act === "strays") {
  console.log("a library's chatter");
  console.warn("a library's %s", "warning");
  withContext({ correlationId: "abc" }, () => void Promise.reject(new Error("forgotten")));
  await sleep(1);
  log.info("Still running");
  setTimeout(() => {
    throw new Error("uncaught");
  });
  await sleep(600_000);
}

if (act === "warning") await new Promise((resolve) => setTimeout(resolve, -5));

if (act === "flood") {
  for (let n = 0; n < 3000; n++) log.info("x".repeat(7000));
  await Deno.stdout.write(new TextEncoder().encode("done\n"));
  await Deno.stdin.read(new Uint8Array(1));
}

if (act === "leak") {
  const [url, ...secrets] = texts;
  await trace.getTracer("shop").startActiveSpan("sale", async (span) => {
    await (await fetch(url, { method: "POST" })).body?.cancel();
    for (const text of secrets) {
      const error = new Error(`outer ${text}`, { cause: new Error(text) });
      log.error(`Failed with ${text}`, { error, deep: [{ text }], password: "Planted-by-name" });
      console.error(text);
      span.recordException(error);
      span.addEvent(text, { text });
      span.setAttributes({ text, password: "Planted-by-name" });
      span.setStatus({ code: 2, message: text });
      trace.getTracer("shop").startSpan("step", { attributes: { text } }).end();
    }
    span.end();
  });
}

import assert from "node:assert/strict";
import { Parser } from "@asyncapi/parser";
import { z } from "zod";
import * as messages from "../../actors/messages.ts";
import { asyncApi, message } from "../../runtime/mod.ts";
import { product } from "../support/product.ts";

async function parsed(text) {
  const { document, diagnostics } = await new Parser().parse(text);
  const errors = diagnostics.filter(({ severity }) => severity === 0);
  return { document, errors: errors.map(({ message, path }) => `${path.join("/")}: ${message}`) };
}

Deno.test("the official parser accepts the schemas, and they cover every message", async () => {
  await using galleon = product();
  const { stdout } = await galleon.run(["schemas"]);
  const { document, errors } = await parsed(stdout);
  assert.deepEqual(errors, []);
  const named = document.allMessages().all().map((each) => each.name());
  const declared = Object.values(messages).filter((each) => each?.schema).map(({ type }) => type);
  assert.deepEqual(named.sort(), [...declared, "events.runtime.dead_letter"].sort());
  assert.notDeepEqual((await parsed(stdout.replace('"receive"', '"borrow"'))).errors, []);
});

Deno.test("a schema that contains itself can be described", async () => {
  const Tree = z.object({
    get below() {
      return z.array(Tree);
    },
  });
  const document = asyncApi([message("events.tree", 1, Tree)], { title: "t", version: "1" });
  assert.deepEqual((await parsed(JSON.stringify(document))).errors, []);
});

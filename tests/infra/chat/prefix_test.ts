import assert from "node:assert/strict";
import { defuse } from "../../../infra/chat/prefix.ts";

Deno.test("no text begins with a prefix, even once a chat has stripped what cannot be seen", () => {
  for (const hidden of ["", " ", "\n\t", "\u200b", "\ufeff", "\u202e", "\u0301", "\u2800", "\0"]) {
    assert.equal(defuse(`${hidden}.bless @x`, ["."]), "› .bless @x");
    assert.equal(defuse(`${hidden}/grace`, [".", "/"]), "› /grace");
  }
});

Deno.test("any other text is left as it is", () => {
  for (const text of ["", "a .bless", "/grace", " indented"]) {
    assert.equal(defuse(text, ["."]), text);
  }
});

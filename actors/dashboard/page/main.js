import { parseAddress } from "./address.js";
import { ApiError, connect, newId } from "./api.js";
import { render } from "./dom.js";
import { confirmed, notices } from "./notices.js";
import { resources } from "./resources.js";
import { applyTheme } from "./theme.js";
import { shell, titleOf } from "./views/shell.js";
import { signIn } from "./views/sign_in.js";

const api = connect({ onSignOut: draw });
const { load, sweep, refreshAll } = resources(api, draw);
const notify = notices(document.getElementById("notices"));
const reported = new Set();

/** What every view is given. `state` is the view's own, and lasts until the address changes. */
const page = { api, load, draw, act, address: parseAddress(""), state: {} };

function draw() {
  try {
    render(document.getElementById("app"), api.signedIn() ? shell(page) : signIn(page));
  } catch (error) {
    fail(error);
  }
  sweep();
}

/** Asks, makes a call that changes something, and says how it went. */
async function act({ method = "POST", path, done, ...question }) {
  if (!await confirmed(document.getElementById("question"), question)) return;
  await api.call(path, { method }).then(() => notify("good", done), fail);
  refreshAll();
}

/** Shows a fault with an id, and logs it under that id. A fault that repeats is told once. */
function fail(error) {
  if (error instanceof ApiError) {
    if (error.status >= 500) api.report("warn", error, error.id);
    return notify("bad", error.message, error.id);
  }
  const text = `This page hit an error: ${error?.message ?? error}`;
  if (reported.has(text)) return;
  reported.add(text);
  const id = newId();
  notify("bad", text, id);
  api.report("error", error, id);
}

async function navigate() {
  const before = page.address;
  page.state = {};
  const token = location.hash.match(/^#token=(.+)/)?.[1];
  if (token) {
    history.replaceState(null, "", "#/");
    await api.signIn(token).catch((error) => {
      page.state.fault = error.status === 401
        ? "That link has been used, or is from an earlier start. The token always works."
        : error.message;
    });
  }
  page.address = parseAddress(location.hash);
  document.title = titleOf(page.address);
  draw();
  if (before.view !== page.address.view || before.id !== page.address.id) {
    scrollTo(0, 0);
    // A screen reader then says where the link led.
    document.querySelector("main h1")?.focus({ preventScroll: true });
  }
}

addEventListener("error", (event) => fail(event.error ?? event.message));
addEventListener("unhandledrejection", (event) => fail(event.reason));
addEventListener("hashchange", navigate);
addEventListener("keydown", (event) => {
  const typing = event.target.matches("input, select") || event.ctrlKey || event.metaKey;
  if (event.key !== "/" || typing) return;
  event.preventDefault();
  document.getElementById("find")?.focus();
});
applyTheme();
navigate();

import assert from "node:assert/strict";
import { chromium, launchBrowser, readWaterfall } from "../../../support/dashboard.ts";
import { eventually } from "../../../support/wait.ts";
import { dashboardRig, job, TOKEN } from "../rig.ts";

const HOSTILE = `<img src=x onerror="document.title='taken'">\x1b[31m\u202egpj.exe`;
const AS_TEXT = `<img src=x onerror="document.title='taken'">\\u001b[31m\\u202egpj.exe`;
const RETRIED = "7f3a9c1e".padEnd(32, "0");
const JOINER = "10ad".padEnd(32, "1");
const DEAD = "dead".padEnd(32, "2");
const VIEWS = ["overview", "jobs", "logs", "dead-letters", `trace/${DEAD}`];

Deno.test("the page, in Chromium", { ignore: !chromium }, async (t) => {
  await using rig = await dashboardRig();
  await using browser = await launchBrowser();
  const context = await browser.newContext({ reducedMotion: "reduce" });
  context.setDefaultTimeout(30_000);
  const page = await context.newPage();
  const [requests, errors] = [[], []];
  page.on("request", (request) => requests.push(request));
  page.on("pageerror", (error) => errors.push(error.message));
  page.on(
    "console",
    (line) => /Content Security|Trusted/.test(line.text()) && errors.push(line.text()),
  );

  const see = (text, within = page) => within.getByText(text).first().waitFor();
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  /** Opens a view afresh, so that no step waits for a poll that it is not about. */
  const open = async (view) => {
    for (const hash of ["#/nowhere", `#/${view}`]) {
      await page.evaluate((hash) =>
        new Promise((resolve) => {
          addEventListener("hashchange", () => resolve(), { once: true });
          location.hash = hash;
        }), hash);
    }
    await page.locator(".loading").first().waitFor({ state: "detached" });
  };
  const focused = () =>
    page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);

  await t.step("the printed link signs in once, and the token always", async () => {
    await page.goto(rig.link);
    await see("Every actor is up.");
    assert.equal(page.url(), `${rig.address}#/`);
    await press("Sign out");
    await page.goto(rig.link);
    await see("That link has been used");
    await page.getByLabel("Token").fill("wröng");
    await page.keyboard.press("Enter");
    await see("That is not the dashboard's token.");
    await page.getByLabel("Token").fill(` ${TOKEN} `);
    await page.keyboard.press("Enter");
    await see("Every actor is up.");
  });

  await t.step("a view with nothing to show says so", async () => {
    for (
      const [view, words] of Object.entries({
        "overview": "no answers",
        "jobs": "No jobs right now",
        "dead-letters": "No dead letters",
        "logs?text=unheard": "No record matches",
        "trace/unheard": "No request has that id",
        "elsewhere": "There is no such page",
      })
    ) {
      await open(view);
      await see(words);
    }
  });

  await t.step("the tree follows restarts, outages and mailbox depths by itself", async () => {
    await open("overview");
    const cells = () =>
      page.locator(".tree tr.actor", { hasText: "oven" }).locator("td").allInnerTexts();
    const shows = (wanted) =>
      eventually(async () => (assert.deepEqual(await cells(), wanted), true));
    await shows(["running", "0", "0", "0"]);
    rig.oven.crashes = 1;
    await rig.order("scone");
    await shows(["running", "1", "0", "0"]);
    await rig.down("oven");
    await Promise.all([rig.order("bun"), rig.order("roll")]);
    await shows(["down", "", "", "2"]);
    await see("oven is down.");
    await rig.up("oven");
    await eventually(() => rig.oven.baked.length === 3);
  });

  await t.step("a request that fails twice and then succeeds reads correctly", async () => {
    rig.oven.failures = 2;
    await rig.order("pie", RETRIED);
    await eventually(() => rig.oven.baked.includes("pie"));
    rig.answered(RETRIED, 400, { outcome: "ok" });
    await page.keyboard.press("/");
    await page.keyboard.insertText("My pie never came (ref 7f3a9c1e)");
    await page.keyboard.press("Enter");
    await see("Answered in");
    const { summary, hops } = await readWaterfall(page);
    const hop = { actor: "oven", type: "commands.oven.bake" };
    assert.deepEqual(hops, [
      { ...hop, attempt: 1, outcome: "failed", error: "The oven is cold" },
      { ...hop, attempt: 2, outcome: "failed", error: "The oven is cold" },
      { ...hop, attempt: 3, outcome: "ok", error: undefined },
    ]);
    assert.match(summary, /2 tries failed/);
    const lefts = await page.locator(".lane i:last-child").evaluateAll((bars) =>
      bars.map((bar) => bar.offsetLeft)
    );
    assert.ok(lefts[0] < lefts[1] && lefts[1] < lefts[2], `The bars begin at ${lefts}`);
  });

  await t.step("a request that joined a download links to it", async () => {
    rig.answered(JOINER, 100, { outcome: "ok", cached: true, joined: RETRIED });
    await open(`trace/${JOINER}`);
    await page.locator(".ending").getByRole("link", { name: "7f3a9c1e" }).click();
    await see("2 tries failed");
  });

  await t.step("a hostile title stays text in every view", async () => {
    rig.queue.jobs = [job("one", { title: HOSTILE, url: `javascript:${"w".repeat(500)}` })];
    rig.oven.error = HOSTILE;
    await rig.kill(HOSTILE, DEAD);
    rig.answered(DEAD, 900, { outcome: "failed", text: HOSTILE });
    for (const view of VIEWS) {
      await open(view);
      await see(AS_TEXT);
      assert.equal(await page.locator('main img, a:not([href^="#/"])').count(), 0, view);
    }
  });

  await t.step("the charts give the totals, and one column's by keyboard", async () => {
    await open("overview?range=7d");
    const figures = () => page.locator(".figure strong").allInnerTexts();
    assert.deepEqual(await figures(), ["3", "400 ms", "33%"]);
    await page.getByRole("slider", { name: "Latency over time" }).press("Home");
    assert.deepEqual(await figures(), ["0", "–", "–"]);
    assert.ok((await page.locator(".plot i.good").last().boundingBox()).height > 20);
  });

  await t.step(
    "no view is wider than a phone, and each keeps its navigation in sight",
    async () => {
      await page.setViewportSize({ width: 320, height: 640 });
      for (const view of VIEWS) {
        await open(view);
        const outside = await page.locator("#app *").evaluateAll((all) =>
          all.filter((one) =>
            one.checkVisibility() && one.getBoundingClientRect().right > 320.5 &&
            !one.closest(".figure")
          )
            .map((one) => one.outerHTML.slice(0, 80))
        );
        assert.deepEqual(outside, [], view);
        const { y, height } = await page.getByRole("navigation", { name: "Views" }).boundingBox();
        assert.equal(Math.round(y + height), 640);
      }
      await page.setViewportSize({ width: 1280, height: 720 });
    },
  );

  await t.step("the theme follows the system, until the owner chooses", async () => {
    const shade = () =>
      page.evaluate(() =>
        getComputedStyle(document.body).backgroundColor.match(/\d+/)[0] < 128 ? "dark" : "light"
      );
    assert.equal(await shade(), "light");
    await page.emulateMedia({ colorScheme: "dark" });
    assert.equal(await shade(), "dark");
    await press("Switch between light and dark");
    await page.reload();
    assert.equal(await shade(), "light");
  });

  await t.step("a job shows its progress, and is cancelled by keyboard alone", async () => {
    rig.queue.jobs = [job("one", { title: "Tides" })];
    await open("jobs");
    assert.equal(await focused(), "Jobs");
    await page.keyboard.press("Tab");
    rig.queue.jobs[0].progress = { stage: "downloading", bytes: 2 ** 20, total_bytes: 2 ** 22 };
    await see("1.0 MiB of 4.0 MiB");
    assert.equal(await page.getByRole("progressbar").getAttribute("aria-valuenow"), "25");
    assert.equal(await focused(), "7f3a9c1e", "A refresh moved the focus");
    for (const key of ["Tab", "Tab", "Enter", "Escape"]) await page.keyboard.press(key);
    assert.equal(await focused(), "Cancel Tides");
    for (const key of ["Enter", "Tab", "Enter"]) await page.keyboard.press(key);
    await see("The job was cancelled.");
    await see("No jobs right now");
    assert.equal(rig.queue.cancels.length, 1);
  });

  await t.step("a dead letter is replayed, even just after a change of mind", async () => {
    await open(`trace/${DEAD}`);
    await page.locator(".ending").getByRole("link", { name: "dead letters" }).click();
    await page.getByRole("button", { name: "Replay commands.oven.bake" }).evaluate((replay) => {
      replay.click();
      document.querySelector("dialog").close();
      replay.click();
    });
    await press("Replay it");
    await see("No dead letters");
    await eventually(() => rig.oven.baked.includes(HOSTILE));
  });

  await t.step("logs are filtered and paged, and the address keeps the search", async () => {
    const ts = new Date().toISOString();
    const sale = (_, n) => ({
      ts,
      level: "warn",
      service: "shop",
      logger: "till",
      message: `Sale ${n}.`,
      context: { n },
    });
    rig.write(...Array.from({ length: 105 }, sale));
    const rows = (count) =>
      eventually(async () => await page.locator(".records li").count() === count);
    await Promise.all([rig.call("GET /"), rig.call("GET /")]);
    await open("logs");
    await see(/^\d+ requests to the dashboard$/);
    await page.getByLabel("Text").fill("sale");
    await page.getByLabel("Level").selectOption("warn");
    await page.getByRole("link", { name: "Older" }).click();
    await rows(5);
    await page.getByLabel("Field").fill("n=77");
    await press("Search");
    await rows(1);
    assert.match(page.url(), /#\/logs\?text=sale&level=warn&field=n%3D77$/);
    await page.getByText("Sale 77.").click();
    await see('"n": 77');
  });

  await t.step("a search that stops short offers to go on, and claims no more", async () => {
    const stopped = { records: [], first: 1e6, last: 2e6, more: true };
    await page.route(/api\/logs\?text=Sale\+7\.&limit/, (call) => call.fulfill({ json: stopped }));
    await open("logs?text=Sale+7.");
    await page.getByRole("link", { name: "Search older records" }).click();
    await see("Sale 7.");
    await page.unrouteAll();
  });

  await t.step("a call that fails is shown with its id, and can be tried again", async () => {
    rig.queue.fault = new Error("The list is torn");
    await open("jobs");
    const alert = page.getByRole("alert");
    await see("The list is torn", alert);
    const id = await alert.locator(".ref").getAttribute("title");
    const loggers = () =>
      rig.logs.filter((one) => one.correlation_id === id).map((one) => one.logger);
    await eventually(() => loggers().includes("http") && loggers().includes("dashboard.page"));
    const again = (request) => request.url().endsWith("/jobs") && !request.headers()["x-poll"];
    await Promise.all([page.waitForRequest(again), press("Try again")]);
    rig.queue.fault = undefined;
    await alert.waitFor({ state: "detached" });
  });

  await t.step(
    "so far it has thrown nothing, loaded only its own files and sent an id with each call",
    () => {
      assert.deepEqual(errors, []);
      assert.deepEqual(
        requests.map((one) => one.url()).filter((url) => !url.startsWith(rig.address)),
        [],
      );
      const ids = requests.filter((one) => one.url().includes("/api/")).map((one) =>
        one.headers()["x-correlation-id"]
      );
      assert.ok(ids.length > 20 && ids.every((id) => /^[0-9a-f]{32}$/.test(id)));
    },
  );

  await t.step("its own errors are shown with an id, and logged under it", async () => {
    await page.route("**/api/dead-letters", (route) => route.fulfill({ json: {} }), { times: 1 });
    await page.getByRole("link", { name: "Dead letters" }).click();
    const notice = page.locator(".notice", { hasText: "This page hit an error" });
    const id = await notice.locator(".ref").getAttribute("title");
    const record = await eventually(() => rig.logs.find((one) => one.correlation_id === id));
    assert.deepEqual([record.logger, record.level], ["dashboard.page", "error"]);
    assert.match(record.context.page.stack, /dead_letters\.js/);
  });

  await t.step("another site in the same browser can read, change and frame nothing", async () => {
    const html = () => new Response("<p>Other", { headers: { "content-type": "text/html" } });
    await using site = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, html);
    await using tab = await context.newPage();
    await tab.goto(`http://127.0.0.1:${site.addr.port}`);
    rig.queue.jobs = [job("two")];
    const read = await tab.evaluate(async (address) => {
      const credentials = "include";
      await fetch(`${address}api/jobs/two/cancel`, { method: "POST", mode: "no-cors", credentials })
        .catch(() => {});
      const frame = Object.assign(document.createElement("iframe"), { src: address });
      await new Promise((resolve) => document.body.appendChild(frame).onload = resolve);
      return await fetch(`${address}api/jobs`, { credentials }).then(() => true, () => false);
    }, rig.address);
    assert.equal(read, false);
    assert.equal(rig.queue.jobs.length, 1);
    assert.equal(
      rig.logs.findLast((one) => one.context?.path === "/api/jobs/two/cancel").context.status,
      403,
    );
    assert.notEqual(tab.frames()[1].url(), rig.address);
  });

  await t.step("when the bot stops, the page says so and keeps what it had", async () => {
    await open("jobs");
    await rig.down("dashboard");
    await see("Galleon cannot be reached");
    await see("https://videos.example/two");
  });
});

import fs from "node:fs";
import { mock } from "node:test";
import { findProgram } from "./programs.ts";
import type { Running } from "./product.ts";

/** Chromium's path, if it is installed. */
export const chromium = findProgram("chromium") ?? findProgram("chromium-browser");

/** A headless Chromium that can reach loopback and nothing else. */
export async function launchBrowser() {
  const playwright = await importPlaywright();
  return await playwright.chromium.launch({
    executablePath: chromium,
    args: ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    handleSIGHUP: false,
    handleSIGINT: false,
    handleSIGTERM: false,
  });
}

/** As it loads it looks in /proc for WSL, where Deno throws. It is told "no" without a look. */
async function importPlaywright() {
  const { existsSync } = fs;
  const outsideProc = (path) => !String(path).startsWith("/proc/") && existsSync(path);
  const exists = mock.method(fs, "existsSync", outsideProc);
  try {
    return await import("playwright-core");
  } finally {
    exists.mock.restore();
  }
}

/** Where that process says that its dashboard is. */
export async function dashboardAddress(running: Running): Promise<string> {
  return (await running.log("The dashboard is at")).context.address;
}

/** Signs in, pastes a reference into the search box, and reads the page once it shows an answer. */
export async function waterfallInPage(address: string, token: string, ref: string) {
  await using browser = await launchBrowser();
  const page = await browser.newPage();
  page.setDefaultTimeout(60_000);
  await page.goto(`${address}#token=${token}`);
  await page.getByLabel("Find a request").fill(`(ref ${ref})`);
  await page.keyboard.press("Enter");
  await page.locator(".ending.good, .ending.bad").waitFor();
  return await readWaterfall(page);
}

/** What the page says of a request. `outcome` is the word on a hop's badge, or else `ok`. */
export async function readWaterfall(page) {
  const hops = await page.locator(".waterfall tbody tr").evaluateAll((rows) =>
    rows.map((row) => {
      const text = (selector) => row.querySelector(selector)?.textContent;
      return {
        actor: text(".actor"),
        type: text(".type"),
        attempt: Number(text(".attempt")?.replace("try ", "") ?? 1),
        outcome: text(".badge") ?? "ok",
        error: text(".cause"),
      };
    })
  );
  return { summary: await page.locator(".ending").innerText(), hops };
}

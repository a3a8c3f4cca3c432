// The page is imported as text, so that a binary or a bundle carries it with no list of its own.
import { HttpError } from "../../runtime/mod.ts";
import type { Call } from "./api/call.ts";
import address from "./page/address.js" with { type: "text" };
import api from "./page/api.js" with { type: "text" };
import dom from "./page/dom.js" with { type: "text" };
import format from "./page/format.js" with { type: "text" };
import iconSvg from "./page/icon.svg" with { type: "text" };
import icons from "./page/icons.js" with { type: "text" };
import indexHtml from "./page/index.html" with { type: "text" };
import main from "./page/main.js" with { type: "text" };
import notices from "./page/notices.js" with { type: "text" };
import parts from "./page/parts.js" with { type: "text" };
import resources from "./page/resources.js" with { type: "text" };
import baseCss from "./page/styles/base.css" with { type: "text" };
import listsCss from "./page/styles/lists.css" with { type: "text" };
import overviewCss from "./page/styles/overview.css" with { type: "text" };
import partsCss from "./page/styles/parts.css" with { type: "text" };
import shellCss from "./page/styles/shell.css" with { type: "text" };
import traceCss from "./page/styles/trace.css" with { type: "text" };
import theme from "./page/theme.js" with { type: "text" };
import chart from "./page/views/chart.js" with { type: "text" };
import deadLetters from "./page/views/dead_letters.js" with { type: "text" };
import jobs from "./page/views/jobs.js" with { type: "text" };
import logs from "./page/views/logs.js" with { type: "text" };
import overview from "./page/views/overview.js" with { type: "text" };
import records from "./page/views/records.js" with { type: "text" };
import shell from "./page/views/shell.js" with { type: "text" };
import signIn from "./page/views/sign_in.js" with { type: "text" };
import trace from "./page/views/trace.js" with { type: "text" };
import tree from "./page/views/tree.js" with { type: "text" };
import waterfall from "./page/views/waterfall.js" with { type: "text" };

const FILES = new Map([
  ["/page/address.js", address],
  ["/page/api.js", api],
  ["/page/dom.js", dom],
  ["/page/format.js", format],
  ["/page/icon.svg", iconSvg],
  ["/page/icons.js", icons],
  ["/", indexHtml],
  ["/page/main.js", main],
  ["/page/notices.js", notices],
  ["/page/parts.js", parts],
  ["/page/resources.js", resources],
  ["/page/styles/base.css", baseCss],
  ["/page/styles/lists.css", listsCss],
  ["/page/styles/overview.css", overviewCss],
  ["/page/styles/parts.css", partsCss],
  ["/page/styles/shell.css", shellCss],
  ["/page/styles/trace.css", traceCss],
  ["/page/theme.js", theme],
  ["/page/views/chart.js", chart],
  ["/page/views/dead_letters.js", deadLetters],
  ["/page/views/jobs.js", jobs],
  ["/page/views/logs.js", logs],
  ["/page/views/overview.js", overview],
  ["/page/views/records.js", records],
  ["/page/views/shell.js", shell],
  ["/page/views/sign_in.js", signIn],
  ["/page/views/trace.js", trace],
  ["/page/views/tree.js", tree],
  ["/page/views/waterfall.js", waterfall],
]);

const TYPES: Record<string, string> = {
  css: "text/css",
  js: "text/javascript",
  svg: "image/svg+xml",
};

export function pageFile({ url }: Call): Response {
  const text = FILES.get(url.pathname);
  if (text === undefined) throw new HttpError(404, "There is nothing at this address.");
  const type = TYPES[url.pathname.split(".")[1]] ?? "text/html";
  const headers = new Headers({ "content-type": `${type}; charset=utf-8` });
  // A browser asks for the icon at every change of view. The rest must match the running API.
  if (text === iconSvg) headers.set("cache-control", "max-age=86400");
  return new Response(text, { headers });
}

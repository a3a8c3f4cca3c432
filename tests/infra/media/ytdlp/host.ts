/** A process that downloads one link, for a test to kill: `host.ts WAY URL DIR [OPTION…]`. */
import { ytdlpDownloader } from "../../../../infra/media/ytdlp/mod.ts";
import { downloaderOptions, requestFor, WAYS } from "./rig.ts";

const [way, url, dir, ...extra] = Deno.args;
const options = downloaderOptions({ ...WAYS[way as keyof typeof WAYS], cacheDir: dir, extra });
await using downloader = ytdlpDownloader(options);
await downloader.download(requestFor(url, dir), { signal: new AbortController().signal });

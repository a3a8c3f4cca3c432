/** What one row works with. It all ends with the row, so that no row runs beside another's remains. */
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { measure } from "../../infra/objects/files.ts";
import { sizedClip } from "../support/clips.ts";
import { cleanEnv, permissions, Running } from "../support/product.ts";
import { runProgram, tempFolder } from "../support/programs.ts";
import { type Site, startSite } from "../support/site.ts";
import { testTools } from "../support/tools.ts";
import { timed } from "./measure.ts";

export type Lab = ReturnType<typeof openLab>;

export interface Clip {
  url: string;
  path: string;
  digest: string;
}

const local = (path: string) => fileURLToPath(new URL(path, import.meta.url));

export function openLab() {
  const owned = new AsyncDisposableStack();
  const { path: folder } = owned.use(tempFolder());
  const sized = new Map<number, string>();
  let site: Site | undefined;
  let served = 0;

  /** Puts a file on the local site, under a link that has not been used. */
  async function serve(path: string): Promise<Clip> {
    site ??= owned.use(await startSite());
    const url = site.file(`/clip${++served}.mp4`, path);
    return { url, path, digest: (await measure(path)).digest };
  }

  return {
    folder,
    serve,
    own: <T extends AsyncDisposable | Disposable>(resource: T) => owned.use(resource),
    /** How many times the site has been asked for anything. */
    siteRequests: () => site?.requests() ?? 0,

    /** A clip whose link and bytes no cache has seen. It replaces the last one of its size. */
    async newClip(bytes: number): Promise<Clip> {
      const path = sized.get(bytes) ?? await sizedClip(bytes, { to: join(folder, `${bytes}.mp4`) });
      sized.set(bytes, path);
      using file = await Deno.open(path, { write: true });
      // The file ends in padding.
      await file.seek(-16, Deno.SeekMode.End);
      await file.write(randomBytes(16));
      // Or the side that goes first would share the disk with this write.
      await file.sync();
      return await serve(path);
    },

    /** Times `yt-dlp URL`, or `xargs -P2 yt-dlp` for several, and checks every file. */
    async byHand(...clips: Clip[]): Promise<number> {
      const { path: ytdlp } = await testTools().ytdlp();
      await using out = tempFolder();
      const urls = clips.map(({ url }) => url);
      const list = join(folder, "links.txt");
      await Deno.writeTextFile(list, urls.join("\n"));
      const [program, ...args] = urls.length === 1
        ? [ytdlp, ...urls]
        : ["xargs", "-a", list, "-n1", "-P2", ytdlp];
      const env = { ...cleanEnv(), XDG_CONFIG_HOME: out.path };
      const [ms] = await timed(() =>
        runProgram(program, args, { cwd: out.path, env, clearEnv: true })
      );
      await assertSaved(out.path, clips);
      return ms;
    },

    /** Starts a program of `sides/`, and returns a function that has it do one round. */
    side(name: string, env: Record<string, string> = {}): (task: object) => Promise<number> {
      const foreign = ["amqplib", "bullmq", "rascal"].includes(name);
      const config = local(foreign ? "sides/packages.json" : "../../deno.json");
      const home = join(folder, crypto.randomUUID());
      Deno.mkdirSync(home);
      // Its logs go to a file, as a service's do, so that this process spends nothing on them.
      const running = owned.use(
        new Running("/bin/sh", [
          ...["-c", 'exec "$@" 2>stderr.log', "sh", Deno.execPath(), "run", "--quiet"],
          ...[...permissions, "--frozen", "--config", config, local(`sides/${name}.ts`)],
        ], { cwd: home, clearEnv: true, env: { ...cleanEnv(), DATA_DIR: home, ...env } }),
      );
      let count = 0;
      return async (task) => {
        await running.say(JSON.stringify(task));
        const line = await running.output(/./, { count: ++count, timeoutMs: 600_000 })
          .catch(async (cause) => {
            const said = await Deno.readTextFile(join(home, "stderr.log"));
            throw new Error(`${name} failed:\n${said.slice(-4000)}`, { cause });
          });
        return Number(line);
      };
    },

    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

/** The folder holds these clips and nothing else, each under its own name. */
export async function assertSaved(folder: string, clips: Clip[]): Promise<void> {
  const names = Array.from(Deno.readDirSync(folder), ({ name }) => name);
  assert.equal(names.length, clips.length, `the files in ${folder}: ${names}`);
  for (const { url, digest } of clips) {
    const name = names.find((name) => /^clip\d+/.exec(name)?.[0] === basename(url, ".mp4"));
    assert.ok(name, `${url} is not among ${names}`);
    assert.equal((await measure(join(folder, name))).digest, digest, `the bytes of ${name}`);
  }
}

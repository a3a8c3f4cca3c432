import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { freeBytes } from "../../infra/disk.ts";
import { messageOf } from "../../runtime/internal.ts";
import type { Settings } from "../settings/mod.ts";
import type { Verdict } from "./finding.ts";

const GIB = 1024 ** 3;
/** For a file of 2 GiB and its converted copy; and for the tools, with an update beside them. */
const ROOM = { DATA_DIR: 4 * GIB, CACHE_DIR: GIB };

/** Whether `folder` can be written, or made, and has room. It is not created. */
export async function checkFolder(
  settings: Settings,
  setting: "DATA_DIR" | "CACHE_DIR",
): Promise<Verdict> {
  const folder = settings[setting];
  let nearest = folder;
  while (!existsSync(nearest) && dirname(nearest) !== nearest) nearest = dirname(nearest);
  try {
    await Deno.remove(await Deno.makeTempFile({ dir: nearest }));
  } catch (error) {
    const detail = `${folder} cannot be written: ${messageOf(error).split(": ")[0]}`;
    return { status: "fail", detail, fix: `Set ${setting} to a folder that this user may write.` };
  }
  const free = await freeBytes(nearest);
  const detail = `${folder}, ${(free / GIB).toFixed(1)} GiB free`;
  const least = setting === "DATA_DIR" ? settings.MIN_FREE_DISK : 0;
  if (free >= least + ROOM[setting]) return { status: "ok", detail };
  const fix = `Free some space, or set ${setting} to a larger disk.`;
  if (free >= least) return { status: "warn", detail, fix };
  return { status: "fail", detail: `${detail}, which is less than MIN_FREE_DISK`, fix };
}

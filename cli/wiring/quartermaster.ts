import { quartermaster } from "../../actors/quartermaster/mod.ts";
import type { Child } from "../../runtime/mod.ts";
import type { App } from "./app.ts";
import { downloadOptions } from "./downloads.ts";

export async function wire(app: App): Promise<Child> {
  return quartermaster(await downloadOptions(app));
}

/** What Linux says of a process and its descendants. It asks `ps`, as Deno guards /proc. */
import { runProgram } from "../support/programs.ts";

export interface Usage {
  pid: number;
  command: string;
  /** Its own time and that of the children that it has waited for. */
  cpuMs: number;
  residentMiB: number;
  peakMiB: number;
}

/** Linux reports time in hundredths of a second on every architecture. */
const TICK_MS = 10;

/** The process, and then all below it. */
export async function family(root: number): Promise<Usage[]> {
  const table = await runProgram("ps", ["-e", "-ww", "-o", "pid=,ppid=,args="]);
  const all = [...table.matchAll(/^ *(\d+) +(\d+) (.*)$/gm)]
    .map(([, pid, parent, command]) => ({ pid: Number(pid), parent: Number(parent), command }));
  const members = all.filter(({ pid }) => pid === root);
  for (const member of members) members.push(...all.filter(({ parent }) => parent === member.pid));

  const found: Usage[] = [];
  for (const { pid, command } of members) {
    const text = await runProgram("cat", [`/proc/${pid}/stat`, `/proc/${pid}/status`])
      .catch(() => undefined);
    if (!text) continue; // It has ended since.
    const ticks = text.slice(text.indexOf(") ") + 2).split(" ").slice(11, 15).map(Number);
    const mebibytes = (name: string) => Number(text.match(`${name}:\\s+(\\d+)`)?.[1] ?? 0) / 1024;
    found.push({
      pid,
      command,
      cpuMs: TICK_MS * ticks.reduce((sum, each) => sum + each),
      residentMiB: mebibytes("VmRSS"),
      peakMiB: mebibytes("VmHWM"),
    });
  }
  return found;
}

export function total(members: Usage[], of: "cpuMs" | "residentMiB"): number {
  return members.reduce((sum, member) => sum + member[of], 0);
}

import { runProgram } from "../support/programs.ts";

export interface Seen {
  pid: number;
  parent: number;
  command: string;
}

/**
 * The living processes whose command line names `folder`. Every helper of a campaign's product
 * does, so this finds orphans too.
 */
export async function processesIn(folder: string): Promise<Seen[]> {
  const table = await runProgram("ps", ["-A", "-ww", "-o", "pid=,ppid=,args="]);
  return table.split("\n").filter((line) => line.includes(folder)).map((line) => {
    const [, pid, parent, command] = /^\s*(\d+)\s+(\d+)\s+(.*)$/.exec(line)!;
    return { pid: Number(pid), parent: Number(parent), command };
  });
}

/** The warm yt-dlp of each of these processes, and the copies of those that are running a job. */
export function ytDlpsOf(parents: number[], seen: Seen[]): { warm: Seen[]; jobs: Seen[] } {
  const childrenOf = (pids: number[]): Seen[] =>
    seen.filter(({ parent, command }) => pids.includes(parent) && command.includes("worker.py"));
  const warm = childrenOf(parents);
  return { warm, jobs: childrenOf(warm.map(({ pid }) => pid)) };
}

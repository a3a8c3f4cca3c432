import { createInterface } from "node:readline";
import process from "node:process";

/** Does a round for each line of JSON on standard input, and prints how many milliseconds it took. */
export async function serveRounds<Task>(round: (task: Task) => Promise<number>): Promise<void> {
  for await (const line of createInterface({ input: process.stdin })) {
    process.stdout.write(`${await round(JSON.parse(line))}\n`);
  }
}

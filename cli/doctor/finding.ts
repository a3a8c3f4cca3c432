export interface Finding {
  name: string;
  /** `warn` does not stop the bot from working, and `fail` does. */
  status: "ok" | "warn" | "fail";
  detail: string;
  fix?: string;
}

export type Verdict = Omit<Finding, "name">;

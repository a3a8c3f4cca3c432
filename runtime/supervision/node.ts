import type { Child } from "../actor.ts";

export type State = "starting" | "running" | "restarting" | "stopping" | "stopped";

/** One child in a snapshot of a supervision tree. */
export interface Branch {
  name: string;
  kind: Child["kind"];
  state: State;
  restarts: number;
  /** How many messages it is handling. */
  busy: number;
  /** When it last started: ISO 8601, in UTC. */
  started_at: string;
  children: Branch[];
}

/** What is known of one child. It outlives the child's restarts, and those of its supervisor. */
export class Node {
  readonly child: Child;
  /** A supervisor's own, and then any that were spawned. */
  readonly children: Set<Node>;
  state: State = "starting";
  starts = 0;
  startedAt: number;
  busy: () => number = () => 0;

  constructor(child: Child, now: number) {
    this.child = child;
    this.startedAt = now;
    const children = child.kind === "supervisor" ? child.children : [];
    this.children = new Set(children.map((each) => new Node(each, now)));
  }

  snapshot(): Branch {
    return {
      name: this.child.name,
      kind: this.child.kind,
      state: this.state,
      restarts: Math.max(0, this.starts - 1) + (this.state === "restarting" ? 1 : 0),
      busy: this.busy(),
      started_at: new Date(this.startedAt).toISOString(),
      children: [...this.children].map((node) => node.snapshot()),
    };
  }

  /** The actors that are fixed in this tree, each with the names that lead to it. */
  *actors(above: string[] = []): Generator<[node: Node, path: string]> {
    const path = [...above, this.child.name];
    if (this.child.kind === "actor") yield [this, path.join("/")];
    if (this.child.kind !== "supervisor") return;
    for (const node of this.children) yield* node.actors(path);
  }
}

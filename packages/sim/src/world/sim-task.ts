import type { TaskInfo, WaitInfo } from "@anyrt/core";
import type { Kind } from "../search/kinds.js";
import { mix } from "./hash.js";
import type { Frame } from "./lineage.js";
import type { Machine } from "./machine.js";
import type { Step } from "./run-queue.js";

/** What the simulator knows of one task. */
export class SimTask {
  /** Derived from the task's ancestry, so it is the same under any schedule. */
  readonly key: number;
  readonly waits: WaitInfo[] = [];
  /** Its steps that could run now, oldest first. */
  readonly ready: Step[] = [];
  steps = 0;
  /** The tasks that await this one's handle, as far as can be told. */
  readonly awaitedBy: SimTask[] = [];
  /** The block's body that awaits its handle, if that is the only awaiter. */
  awaitedIn: Frame | undefined = undefined;
  /** For the strategy's own use. */
  kind: Kind | undefined = undefined;
  /** Where it was spawned, if locations are being gathered. */
  origin: Error | undefined = undefined;
  private children = 0;

  constructor(
    readonly id: number,
    readonly info: TaskInfo,
    readonly machine: Machine,
    parent: SimTask | undefined,
  ) {
    this.key = parent?.nextChildKey() ?? id;
  }

  nextChildKey(): number {
    this.children++;
    return mix(this.key, this.children);
  }

  get name(): string {
    const own = String(this.info.name ?? `task ${this.id}`);
    const host = this.machine.name;
    return host === undefined || host === own ? own : `${host}/${own}`;
  }
}

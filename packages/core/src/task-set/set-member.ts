import type { TaskState } from "../driver.js";
import type { JoinHandle } from "../kernel/task/join-handle.js";
import type { AsyncRuntime } from "../runtime.js";
import { printAs } from "../support/print.js";

/** What a set knows about one of its tasks. */
export interface MemberRecord {
  readonly name: string | undefined;
  state: TaskState | "queued";
  /** While it is queued: runs its body, in the context in which it was added. */
  run: ((started: { rt: AsyncRuntime; handle: JoinHandle<void> }) => Promise<void>) | undefined;
  /** Undefined once it has ended, so that a member which is kept retains nothing. */
  abort: ((reason: unknown) => void) | undefined;
}

/** One task of a task set. It cannot be awaited, because its result is taken from the set. */
export class TaskSetMember {
  static {
    printAs(this, ["name", "state"]);
  }

  readonly #record: MemberRecord;

  /** @internal */
  constructor(record: MemberRecord) {
    this.#record = record;
  }

  /** The name given to `set.spawn`. */
  get name(): string | undefined {
    return this.#record.name;
  }

  /** "queued" while the set's limit holds it back, and then as for any task. */
  get state(): TaskState | "queued" {
    return this.#record.state;
  }

  /**
   * Cancels this task alone, or drops it if it is queued. It then gives no result, unless its body
   * still returns or fails by itself. Does nothing once the task has ended.
   */
  abort(reason?: unknown): void {
    this.#record.abort?.(reason);
  }
}

/** How a task of a set ended, as `Promise.allSettled` would tell it, and which task it was. */
export type Settled<T> =
  | { readonly member: TaskSetMember; readonly status: "fulfilled"; readonly value: T }
  | { readonly member: TaskSetMember; readonly status: "rejected"; readonly reason: unknown };

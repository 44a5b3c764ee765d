import { checkRuntime } from "../kernel/task/task.js";
import { waitExpress } from "../kernel/wait/express.js";
import type { AsyncRuntime } from "../runtime.js";
import { checkFunction } from "../support/arguments.js";
import { ClosedError } from "../support/errors.js";
import { type Cell, LockGuard } from "./guard.js";
import { Acquire, type Permits } from "./permits.js";

/** The operation of taking a number of permits under a guard. */
export class Lock<T> extends Acquire<LockGuard<T>, number> {
  constructor(
    permits: Permits,
    label: string,
    readonly cell: Cell<T>,
    readonly canWrite: boolean,
  ) {
    super(permits, label);
  }

  /** Runs `use` under a guard, and releases it however `use` ends. */
  hold<R>(
    rt: AsyncRuntime,
    count: number,
    use: (guard: LockGuard<T>) => R | PromiseLike<R>,
    usage: string,
  ): Promise<R> {
    checkRuntime(rt, usage);
    checkFunction(use, usage);
    return releaseAfter(waitExpress(rt, this, count), use);
  }

  protected override count(count: number): number {
    return count;
  }

  protected grant(count: number): LockGuard<T> {
    const guard = new LockGuard(this, count);
    this.queue.inspector?.guardTaken(guard, this.subject, this.subject.kind);
    return guard;
  }

  protected refuse(): ClosedError {
    return new ClosedError(`The ${this.subject.kind} is closed`);
  }
}

async function releaseAfter<T, R>(
  acquiring: Promise<LockGuard<T>>,
  use: (guard: LockGuard<T>) => R | PromiseLike<R>,
): Promise<R> {
  const guard = await acquiring;
  try {
    return await use(guard);
  } finally {
    guard.release();
  }
}

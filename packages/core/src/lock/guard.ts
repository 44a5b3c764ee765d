import { checkFunction } from "../arguments.js";
import { dispose } from "../dispose.js";
import { ClosedError } from "../errors.js";
import type { AsyncRuntime } from "../runtime.js";
import { findTask, checkRuntime } from "../task/task.js";
import { wait } from "../wait/operation.js";
import { Acquire, type Permits } from "./permits.js";

/** Holds a lock or permits until it is released. */
export class Guard implements Disposable {
  readonly #permits: Permits;
  readonly #count: number;
  #isReleased = false;

  /** @internal */
  constructor(permits: Permits, count: number) {
    this.#permits = permits;
    this.#count = count;
    permits.inspector?.guardTaken(this, permits, permits.kind);
  }

  /** Whether the guard has let go. */
  get isReleased(): boolean {
    return this.#isReleased;
  }

  /** Lets the next waiter in. Releasing twice is harmless. */
  release(): void {
    this.end(this.#count);
  }

  /** Same as `release`. */
  [dispose](): void {
    this.release();
  }

  /** @internal */
  protected end(givenBack: number): void {
    if (this.#isReleased) return;
    this.#isReleased = true;
    this.#permits.inspector?.guardReleased(this);
    this.#permits.give(givenBack);
  }
}

/** Where a lock keeps the value that it protects. */
export interface Cell<T> {
  value: T;
}

/** Holds a lock, with the right to read its value. */
export class ReadGuard<T> extends Guard {
  /** @internal */
  protected readonly cell: Cell<T>;

  /** @internal */
  constructor(permits: Permits, count: number, cell: Cell<T>) {
    super(permits, count);
    this.cell = cell;
  }

  /** The protected value. */
  get value(): T {
    return this.cell.value;
  }
}

/** Holds a lock alone, with the right to replace its value. */
export class WriteGuard<T> extends ReadGuard<T> {
  /** The protected value. Setting it after `release` throws `ClosedError`. */
  override get value(): T {
    return this.cell.value;
  }

  override set value(value: T) {
    if (this.isReleased) throw new ClosedError("The guard was released", value);
    this.cell.value = value;
  }
}

/** The operation of taking a number of permits under a guard. */
export class Lock<G extends Guard> extends Acquire<G, number> {
  constructor(
    permits: Permits,
    label: string,
    protected readonly grant: (count: number) => G,
  ) {
    super(permits, label);
  }

  acquire(rt: AsyncRuntime, count: number): Promise<G> {
    this.subject.inspector = findTask(rt)?.scheduler.inspector;
    return wait(rt, this, count);
  }

  /** Runs `use` under a guard, and releases it however `use` ends. */
  hold<R>(
    rt: AsyncRuntime,
    count: number,
    use: (guard: G) => R | PromiseLike<R>,
    usage: string,
  ): Promise<R> {
    checkRuntime(rt, usage);
    checkFunction(use, usage);
    return releaseAfter(this.acquire(rt, count), use);
  }

  protected override count(count: number): number {
    return count;
  }

  protected refuse(): ClosedError {
    return new ClosedError(`The ${this.subject.kind} is closed`);
  }
}

async function releaseAfter<G extends Guard, R>(
  acquiring: Promise<G>,
  use: (guard: G) => R | PromiseLike<R>,
): Promise<R> {
  const guard = await acquiring;
  try {
    return await use(guard);
  } finally {
    guard.release();
  }
}

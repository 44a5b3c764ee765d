import type { TaskState } from "../../driver.js";
import type { AsyncRuntime } from "../../runtime.js";
import { dispose } from "../../support/dispose.js";
import { printAs } from "../../support/print.js";
import { type Source, wait } from "../wait/operation.js";
import type { Spawned } from "./spawned.js";

/**
 * A spawned task. Awaiting it gives what the body returned, or throws what it threw (`AbortError`
 * if it was aborted). Such an `await` cannot be cancelled; `join` can.
 */
export class JoinHandle<T> implements PromiseLike<T>, Disposable {
  static {
    printAs(this, ["name", "state"]);
  }

  readonly #task: Spawned<T>;

  /** @internal */
  constructor(task: Spawned<T>) {
    this.#task = task;
  }

  /** The name given to `spawn`. */
  get name(): string | undefined {
    return this.#task.name;
  }

  /** "running" until the body has unwound, even after `abort`. */
  get state(): TaskState {
    return this.#task.state;
  }

  /** Lets `select` wait for the task. */
  get source(): Source<T> & { readonly isClosed: false } {
    return this.#task.source;
  }

  /** Waits for the task's outcome. Cancelling the wait leaves the task running. */
  join(rt: AsyncRuntime): Promise<T> {
    return wait(rt, this.#task.source);
  }

  /** Cancels the task and its descendants. Does nothing once the task has ended. */
  abort(reason?: unknown): void {
    this.#task.abort(reason);
  }

  /** As on a promise. */
  // oxlint-disable-next-line unicorn/no-thenable -- a handle is meant to be awaited
  then<A = T, B = never>(
    onValue?: ((value: T) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    return this.#task.toPromise().then(onValue, onError);
  }

  /** As on a promise. */
  catch<B = never>(onError?: ((error: unknown) => B | PromiseLike<B>) | null): Promise<T | B> {
    return this.#task.toPromise().catch(onError);
  }

  /** As on a promise. */
  finally(onSettled?: (() => void) | null): Promise<T> {
    return this.#task.toPromise().finally(onSettled);
  }

  /** Same as `abort`. */
  [dispose](): void {
    this.abort();
  }
}

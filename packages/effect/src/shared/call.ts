// A fiber passes its Clock and Scheduler to every fiber that it starts, and those may outlive it or
// serve other callers. So the services of a call stand on its task only while it lasts.

import type { AsyncRuntime, JoinHandle } from "@anyrt/core";
import { moveTask, standInFor } from "@anyrt/core/kit";
import type { FiberControl } from "./fibers.js";
import { keepsWorkWithCaller } from "./old-rules.js";
import { Survivors } from "./survivors.js";

/** One call of `runEffect`. Once it has ended, it holds nothing of its caller. */
export class Call<F> {
  /** Tells the time and draws numbers for as long as the root does. */
  readonly root: AsyncRuntime;
  private readonly survivors: Survivors<F>;
  /** The sleeps that are still tasks of the call, each with its fiber. */
  private readonly sleepers = new Map<JoinHandle<void>, F>();
  private shielded: AsyncRuntime | undefined;
  private main: F | undefined = undefined;

  /** `shielded` keeps the clock and scheduler going for finalizers after the caller is cancelled. */
  constructor(
    shielded: AsyncRuntime,
    private readonly control: FiberControl<F>,
  ) {
    this.shielded = shielded;
    this.root = standInFor(shielded);
    this.survivors = new Survivors(this.root, control);
  }

  /** Hears of each fiber that starts in the call's context. The first is the call's own. */
  fiberStarted(fiber: F): void {
    if (this.shielded) this.main ??= fiber;
    this.survivors.addFiber(fiber);
  }

  fiberEnded(fiber: F): void {
    this.survivors.removeFiber(fiber);
  }

  /** Waits for a fiber's next turn. It rejects, no sooner, if the runtime is closing. */
  yield(): Promise<void> {
    return (this.shielded ?? this.root).yield();
  }

  /** Resumes `fiber` after `ms`, or interrupts it at a halt. Returns a function that gives up. */
  sleep(fiber: F, ms: number, resume: (isDue: boolean) => void): () => void {
    const instant = this.root.now() + ms;
    const parent = this.shielded ?? this.survivors.rt;
    const sleeper = parent.spawn((rt) => rt.sleepUntil(instant), { name: "Effect.sleep" });
    if (this.shielded) this.sleepers.set(sleeper, fiber);
    else this.survivors.addTask(sleeper, fiber);

    let isAbandoned = false;
    const forget = (): void => {
      this.sleepers.delete(sleeper);
      this.survivors.removeTask(sleeper);
    };
    sleeper.then(
      () => {
        resume(true);
        forget();
      },
      () => {
        // A mere failure could be caught, and the fiber would spin on sleeps that end at once.
        if (!isAbandoned) this.control.interrupt(fiber);
        resume(false);
        forget();
      },
    );
    return () => {
      isAbandoned = true;
      sleeper.abort();
      forget();
    };
  }

  /** Whether the call's own fiber has yet to end. */
  get isRunning(): boolean {
    return this.shielded !== undefined;
  }

  /**
   * Takes the task of a `withRuntime` out of the caller's reach, unless cancelling the caller would
   * interrupt `fiber` too. The task's body must not have begun.
   */
  place(task: JoinHandle<unknown>, fiber: F): void {
    const { head, isMasked } = this.control.lineageOf(fiber);
    if ((head === this.main && !isMasked) || keepsWorkWithCaller(this.root)) return;
    if (head === this.main) moveTask(this.shielded!, task);
    else this.handOver(task, fiber);
  }

  /** Hears that a task which was given to `place` has ended. */
  taskEnded(task: JoinHandle<unknown>): void {
    this.survivors.removeTask(task);
  }

  /** Gives the root whatever is still running. */
  end(): void {
    const leavesWork = this.sleepers.size > 0 || !this.survivors.isEmpty;
    if (leavesWork && keepsWorkWithCaller(this.root)) return;
    this.shielded = undefined;
    this.main = undefined;
    for (const [sleeper, fiber] of this.sleepers) this.handOver(sleeper, fiber);
    this.sleepers.clear();
    this.survivors.takeOver();
  }

  private handOver(task: JoinHandle<unknown>, fiber: F): void {
    moveTask(this.survivors.rt, task);
    this.survivors.addTask(task, fiber);
  }
}

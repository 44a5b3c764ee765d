// What one `runEffect` leaves running belongs to the root. It is kept in an annex, which is open
// only while there is something in it.

import { type AsyncRuntime, type JoinHandle, taskLocal } from "@anyrt/core";
import { type Annex, openAnnex, processWide } from "@anyrt/core/kit";
import type { FiberControl } from "./fibers.js";

/** Set on a root that `withRuntime` made for one body. Fibers outlive it as they do a caller. */
export const isTemporaryRoot = processWide("effect.isTemporaryRoot", () => taskLocal(false));

/** The fibers of one call, and the tasks that it has put in the root's care. */
export class Survivors<F> {
  private readonly fibers = new Set<F>();
  /** The tasks in the annex, each with the fiber that waits for it. */
  private readonly tasks = new Map<JoinHandle<unknown>, F>();
  /** The fibers that closing has interrupted, and that are still running their finalizers. */
  private readonly unwinding = new Set<F>();
  private annex: Annex | undefined = undefined;
  private isCallOver = false;

  /** `root` is a stand-in for the call. */
  constructor(
    private readonly root: AsyncRuntime,
    private readonly control: FiberControl<F>,
  ) {}

  /** Where to put a task that is then given to `addTask`. */
  get rt(): AsyncRuntime {
    return this.open().rt;
  }

  get isEmpty(): boolean {
    return this.fibers.size + this.tasks.size === 0;
  }

  addFiber(fiber: F): void {
    // A cache or a pool may go on using the context of a closed runtime, and need no timer.
    if (this.isCallOver && this.isClosing && this.unwinding.size === 0) return;
    this.fibers.add(fiber);
    if (this.isCallOver) this.open();
  }

  removeFiber(fiber: F): void {
    if (this.fibers.delete(fiber)) this.review();
  }

  addTask(task: JoinHandle<unknown>, fiber: F): void {
    this.tasks.set(task, fiber);
    // Not at once: the fiber may be an arm whose combinator has yet to wait.
    if (this.isClosing) void Promise.resolve().then(() => this.review());
  }

  removeTask(task: JoinHandle<unknown>): void {
    if (this.tasks.delete(task)) this.review();
  }

  /** Until now, the call's own fiber has decided when the others end. */
  takeOver(): void {
    this.isCallOver = true;
    this.review();
  }

  private get isClosing(): boolean {
    return this.root.isCancelled;
  }

  private open(): Annex {
    this.annex ??= openAnnex(this.root, () => this.review());
    return this.annex;
  }

  private leave(): void {
    const { annex } = this;
    this.annex = undefined;
    annex?.leave();
  }

  private review(): void {
    if (!this.isCallOver) return;
    if (this.isEmpty) return this.leave();
    const annex = this.open();
    // A halted runtime runs no finalizers: it may be a simulated host that has crashed.
    if (!this.isClosing || annex.rt.isCancelled) return;
    if (isTemporaryRoot.get(this.root)) return annex.release();
    // What finalizers start is left alone until they are done.
    if (this.unwinding.size === 0) this.interruptAll();
  }

  private interruptAll(): void {
    const { control } = this;
    const fibers = [...this.fibers, ...this.tasks.values()];
    const heads = new Set(fibers.map((fiber) => control.lineageOf(fiber).head));
    // A lookup that needs nothing of this runtime may have callers elsewhere, and ends with them.
    const doomed = [...heads].filter(
      (head) => !control.hasEnded(head) && (this.tasks.size > 0 || !control.wasJoined(head)),
    );
    if (doomed.length === 0) return this.leave();
    for (const fiber of doomed) this.unwinding.add(fiber);
    for (const fiber of doomed) {
      control.onEnd(fiber, () => {
        this.unwinding.delete(fiber);
        this.review();
      });
      control.interrupt(fiber);
    }
  }
}

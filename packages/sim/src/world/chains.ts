// Plain async code has no tasks, so a report would show all its timers in one lane. This tells its
// chains apart. A stretch of synchronous code ends by suspending once, or several times if it has
// started other chains. The last to suspend is the outermost caller, so that one carries the
// stretch's chain on, and each earlier one begins a chain of its own.

import type { SimTask } from "./sim-task.js";

/** One async chain, from a point at which it was suspended. */
export class Chain {
  /** The earlier chain that this one turned out to continue. */
  continues: Chain | undefined = undefined;

  /** A chain without a task of its own stands for `task` itself. */
  constructor(readonly ownTask?: SimTask) {}
}

/** What is known of a promise. */
interface Birth {
  /** The suspensions of the stretch that made it. */
  readonly stretch: readonly Chain[];
  /** How many of those came before it. */
  readonly index: number;
  /** For the promise of an `await` or `then`: the chain that its reaction belongs to. */
  readonly chain: Chain | undefined;
}

/** Follows the async chains of one run. Without word of promises it goes by callbacks alone. */
export class Chains {
  private readonly births = new WeakMap<object, Birth>();
  private readonly taskChains = new Map<SimTask, Chain>();
  private current: Chain | undefined = undefined;
  private stretch: Chain[] = [];

  /** Says that a step begins, which belongs to `chain`, or else to `task` itself. */
  stepBegan(task: SimTask, chain: Chain | undefined): void {
    if (chain === undefined && !this.taskChains.has(task))
      this.taskChains.set(task, new Chain(task));
    this.resume(chain ?? this.taskChains.get(task));
  }

  /** Says that the running code has asked for a callback, and gives the chain that it belongs to. */
  suspend(): Chain {
    const chain = new Chain();
    this.stretch.push(chain);
    return chain;
  }

  /** Says that `promise` was made: by an `await` or `then` on `awaited`, if that is given. */
  promiseMade(promise: object, awaited: object | undefined): void {
    const chain = awaited && this.chainAwaiting(awaited);
    this.births.set(promise, { stretch: this.stretch, index: this.stretch.length, chain });
  }

  /** Says that the reaction which settles `promise` begins. */
  reactionBegan(promise: object): void {
    const chain = this.births.get(promise)?.chain;
    if (chain) this.resume(chain);
  }

  private chainAwaiting(promise: object): Chain | undefined {
    const birth = this.births.get(promise);
    // The simulator itself waits on promises from outside the run, to get its turns.
    if (birth === undefined) return this.current;
    if (birth.stretch !== this.stretch) return this.suspend();
    // A promise that was made before a suspension in this stretch is taken to wait for that.
    return birth.chain ?? this.stretch[birth.index] ?? this.suspend();
  }

  private resume(chain: Chain | undefined): void {
    const last = this.stretch.at(-1);
    if (last) last.continues = this.current;
    this.stretch = [];
    this.current = chain && firstOf(chain);
  }
}

/** The first part of the chain that `chain` is a part of. */
export function firstOf(chain: Chain): Chain {
  return chain.continues ?? chain;
}

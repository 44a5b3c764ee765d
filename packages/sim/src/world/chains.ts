// Plain async code has no tasks, so a report would show all its timers in one lane. This tells its
// chains apart. A stretch of synchronous code ends by suspending once, or several times if it has
// started other chains. The last to suspend is the outermost caller, so that one carries the
// stretch's chain on, and each earlier one begins a chain of its own.

import type { SimTask } from "./sim-task.js";

/** One async chain, from a point at which it was suspended. */
export class Chain {
  /** An earlier part of the same chain, once that is known. */
  continues: Chain | undefined = undefined;
  /** For an `await`: the callback asked for just before, which its promise may merely wrap. */
  mayWrap: Chain | undefined = undefined;

  /** `number` grows with each chain. With `ownTask`, it stands for that task itself. */
  constructor(
    readonly number: number,
    readonly ownTask?: SimTask,
  ) {}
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

/** The first part of the chain that `chain` is a part of. */
export function firstOf(chain: Chain): Chain {
  let first = chain;
  while (first.continues) first = first.continues;
  return first;
}

function join(a: Chain, b: Chain): void {
  const [older, newer] = [firstOf(a), firstOf(b)].toSorted((x, y) => x.number - y.number);
  if (older !== newer) newer!.continues = older;
}

/** Follows the async chains of one run. Without word of promises it goes by callbacks alone. */
export class Chains {
  private readonly births = new WeakMap<object, Birth>();
  private readonly taskChains = new Map<SimTask, Chain>();
  private count = 0;
  private ofStep: Chain | undefined = undefined;
  private current: Chain | undefined = undefined;
  private stretch: Chain[] = [];
  private callbacksInStretch: Chain[] = [];
  /** Whether the stretch has begun one I/O operation, and set no timer. */
  private isOneOperation = false;

  /** Says that a step begins, which belongs to `chain`, or else to `task` itself. */
  stepBegan(task: SimTask, chain: Chain | undefined): void {
    if (!this.taskChains.has(task)) this.taskChains.set(task, new Chain(-1, task));
    this.ofStep = chain;
    this.resume(chain ?? this.taskChains.get(task));
  }

  /** Says that the running code has asked for a callback, and gives the chain that it belongs to. */
  suspend(isTimer: boolean): Chain {
    const chain = this.addSuspension();
    this.isOneOperation = !isTimer && this.callbacksInStretch.length === 0;
    this.callbacksInStretch.push(chain);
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
    if (chain === undefined) return;
    if (chain.mayWrap && chain.mayWrap === this.ofStep) join(chain, chain.mayWrap);
    this.resume(chain);
  }

  private addSuspension(): Chain {
    const chain = new Chain(this.count++);
    this.stretch.push(chain);
    return chain;
  }

  private chainAwaiting(promise: object): Chain | undefined {
    const birth = this.births.get(promise);
    // The simulator itself waits on promises from outside the run, to get its turns.
    if (birth === undefined) return this.current;
    // A promise that was made before a suspension in this stretch is taken to wait for that.
    const isRecent = birth.stretch === this.stretch;
    const known = isRecent ? (birth.chain ?? this.stretch[birth.index]) : undefined;
    if (known) return known;
    const chain = this.addSuspension();
    chain.mayWrap = this.callbacksInStretch.at(-1);
    return chain;
  }

  private resume(chain: Chain | undefined): void {
    const last = this.stretch.at(-1);
    if (last) {
      // Node wraps an operation in promises of its own, which are no chains beside it.
      for (const part of this.isOneOperation ? this.stretch : [last]) part.continues = this.current;
      // After several callbacks it is more likely to wait for all of them.
      if (this.callbacksInStretch.length > 1) last.mayWrap = undefined;
      this.callbacksInStretch = [];
      this.isOneOperation = false;
    }
    this.stretch = [];
    this.current = chain && firstOf(chain);
  }
}

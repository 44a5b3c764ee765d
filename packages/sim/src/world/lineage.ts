// Tells which block's body is running, which no `rt` can be trusted to show. `AsyncLocalStorage`
// would know, but it makes every promise of every run dearer, and not all engines have it. So this
// follows causes instead: what a step runs belongs to the body that began the step's wait.

import type { BodyInfo } from "@anyrt/core";

/** For how many rounds of microtasks a body is followed, if it begins no wait. */
const FOLLOWED_ROUNDS = 12;

const resolved = Promise.resolve();

/** One call of a block's body. */
export class Frame {
  /** Whether it, and each frame around it, was begun on the `rt` of the next one out. */
  readonly isWellNested: boolean;
  hasWaited = false;
  /** Whether its timeout gave up on it. */
  isAbandoned = false;

  constructor(
    readonly block: BodyInfo,
    /** The body that began this block. */
    readonly outer: Frame | undefined,
  ) {
    this.isWellNested = outer === undefined || (outer.isWellNested && block.parent === outer.block);
  }
}

/** Follows the code of one run from body to body. */
export class Lineage {
  /** False if `current` may be wrong, since a plain promise could have woken other code by now. */
  isCertain = false;
  private frame: Frame | undefined = undefined;
  private readonly boundDoubt = this.doubt.bind(this);

  /** The body that runs now. Once a block has ended, what follows is its caller's code. */
  get current(): Frame | undefined {
    while (this.frame?.block.isFinished) this.frame = this.frame.outer;
    return this.frame;
  }

  /** Says that what runs from here on follows from `frame`. */
  resume(frame: Frame | undefined): void {
    this.frame = frame;
    this.isCertain = false;
  }

  /** Like `resume`, when the microtasks that are queued now are all the body's own. */
  resumeDirectly(frame: Frame): void {
    this.frame = frame;
    this.isCertain = true;
    void resolved.then(this.boundDoubt);
  }

  /** Calls `body` as the code of `frame`. */
  call<A, R>(frame: Frame, body: (argument: A) => R, argument: A): R {
    const { frame: caller, isCertain } = this;
    const bracket = new Bracket(this, frame);
    this.frame = frame;
    this.isCertain = true;
    try {
      return body(argument);
    } finally {
      this.frame = caller;
      this.isCertain = isCertain;
      bracket.queueEnd();
    }
  }

  private doubt(): void {
    this.isCertain = false;
  }
}

/**
 * Tells a body from its caller when both go on in microtasks of the same step. Microtasks run in
 * the order queued, so all that descend from the body lie between one that is queued just before it
 * and one just after. The two queue themselves again for each round, and reorder nothing.
 */
class Bracket {
  private rounds = 0;
  private isOver = false;
  private outside: Frame | undefined = undefined;

  constructor(
    private readonly lineage: Lineage,
    private readonly frame: Frame,
  ) {
    void resolved.then(() => this.begin());
  }

  queueEnd(): void {
    const { hasWaited, block } = this.frame;
    this.isOver = hasWaited || block.isFinished || this.rounds++ === FOLLOWED_ROUNDS;
    if (!this.isOver) void resolved.then(() => this.end());
  }

  private begin(): void {
    if (this.isOver) return;
    this.outside = this.lineage.current;
    this.lineage.resume(this.frame);
    void resolved.then(() => this.begin());
  }

  private end(): void {
    this.lineage.resume(this.outside);
    this.queueEnd();
  }
}

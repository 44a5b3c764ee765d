import { afterTicks, nextTurn, unlessFake } from "../platform/real-turns.js";
import { isNode } from "../platform/platform.js";
import type { Pace } from "../world/pace.js";

const TURNS_PER_BREATH = 2048;

const nextTick = isNode ? unlessFake(Reflect.get(process, "nextTick")) : undefined;
const asyncHooks = isNode ? process.getBuiltinModule("node:async_hooks") : undefined;
const resolved = Promise.resolve();

/**
 * On Node, takes each turn from a tick once microtasks have drained, and so cuts into other code's
 * chains of ticks. Only before the clock moves does it wait for those. Node numbers every tick, so
 * an unbroken count shows that there were none.
 */
export class LegacyPace implements Pace {
  private turns = -1;
  private isSettled = true;
  /** The last number known to be ours, and whether it followed straight on from the one before. */
  private lastId = NaN;
  private isUnbroken = false;
  private readonly queueTick = nextTick?.bind(undefined, this.onTick.bind(this));

  constructor(private readonly turn: () => void) {}

  next(): void {
    const isFirst = ++this.turns === 0;
    this.isSettled = isFirst;
    if (!nextTick) afterTicks(this.turn);
    else if (!isFirst && this.turns % TURNS_PER_BREATH === 0) nextTurn(this.turn);
    else void resolved.then(this.queueTick);
  }

  hurry(): void {}

  nextAfterRealTurn(): void {
    this.next();
  }

  settle(): boolean {
    if (this.isSettled || this.wasComplete()) return true;
    nextTurn(() => {
      this.isSettled = true;
      this.turn();
    });
    return false;
  }

  /** Node numbers snapshots along with ticks. */
  contextCaptured(): void {
    this.lastId++;
  }

  private wasComplete(): boolean {
    if (!nextTick) return true;
    if (!this.isUnbroken) return false;
    const probe = new asyncHooks!.AsyncResource("anyrt", { requireManualDestroy: true });
    return this.follow(probe.asyncId());
  }

  private follow(id: number): boolean {
    this.isUnbroken = id === this.lastId + 1;
    this.lastId = id;
    return this.isUnbroken;
  }

  private onTick(): void {
    this.follow(asyncHooks!.executionAsyncId());
    this.turn();
  }
}

import { processWide, Ring } from "@anyrt/core/kit";
import { isNode } from "./platform.js";
import { unlessFake } from "./real-turns.js";

const resolved = Promise.resolve();
const PROBE = { requireManualDestroy: true };

/**
 * Calls back once all other ticks and microtasks have ended, but before Node looks for unhandled
 * rejections. Node numbers every tick, so an unbroken count shows that a round had only ours.
 */
export class SameTurn {
  private readonly callbacks = new Ring<() => void>();
  /** The last number known to be ours. */
  private lastId = NaN;
  private isInRound = false;
  private readonly boundOnMicrotask = this.onMicrotask.bind(this);
  private readonly boundOnTick = this.onTick.bind(this);

  constructor(
    private readonly nextTick: (callback: () => void) => unknown,
    private readonly hooks: typeof import("node:async_hooks"),
  ) {}

  add(callback: () => void): void {
    this.callbacks.push(callback);
    if (!this.isInRound) this.beginRound();
  }

  /** Call this after taking a snapshot of the context, since Node numbers those along with ticks. */
  skipOneNumber(): void {
    this.lastId++;
  }

  private beginRound(): void {
    this.isInRound = true;
    void resolved.then(this.boundOnMicrotask);
  }

  private onMicrotask(): void {
    // While async hooks are on, promises have numbers too.
    if (this.hooks.executionAsyncId() === this.lastId + 1) this.lastId++;
    this.nextTick(this.boundOnTick);
  }

  private onTick(): void {
    const { hooks, callbacks } = this;
    const tickId = hooks.executionAsyncId();
    const nextId = new hooks.AsyncResource("anyrt", PROBE).asyncId();
    const isDrained = tickId === this.lastId + 1 && nextId === tickId + 1;
    this.lastId = nextId;
    try {
      if (isDrained) callbacks.shift()();
    } finally {
      this.isInRound = false;
      if (callbacks.length > 0) this.beginRound();
    }
  }
}

function create(): { sameTurn: SameTurn | undefined } {
  const nextTick = isNode ? unlessFake(Reflect.get(process, "nextTick")) : undefined;
  const sameTurn = nextTick && new SameTurn(nextTick, process.getBuiltinModule("node:async_hooks"));
  return { sameTurn };
}

/** Only Node has one. All runs share it, or each would wait for ever for the other's ticks to end. */
export const sameTurn: SameTurn | undefined = processWide("sim.sameTurn", create).sameTurn;

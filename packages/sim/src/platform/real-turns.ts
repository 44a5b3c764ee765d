// The simulator's ways into the real event loop. They are captured at import, so that fake timers
// and `globals: true` cannot reach them.

import { detached, processWide, Ring } from "@anyrt/core/kit";
import { hostContexts } from "./contexts.js";
import { isBun, isNode, isWorkerd } from "./platform.js";

type Schedule = (callback: () => void) => unknown;

const RealMessageChannel = globalThis.MessageChannel;

/** Fake-timer libraries hang a `clock` on the functions that they replace. */
function unlessFake(candidate: unknown): Schedule | undefined {
  return typeof candidate === "function" && !("clock" in candidate)
    ? (candidate as Schedule)
    : undefined;
}

function viaMessage(callback: () => void): void {
  const { port1, port2 } = new RealMessageChannel();
  port1.addEventListener("message", () => {
    port1.close();
    callback();
  });
  port1.start();
  port2.postMessage(undefined);
}

function pickNextTurn(): Schedule {
  // workerd delivers messages as microtasks, so only a timer reaches its event loop.
  if (isWorkerd) return setTimeout;
  return (
    unlessFake(globalThis.setImmediate) ??
    (RealMessageChannel === undefined ? setTimeout : viaMessage)
  );
}

/** Calls back on a later turn of the real event loop, when even `nextTick` chains have ended. */
export const nextTurn: Schedule = processWide("sim.nextTurn", pickNextTurn);

/** Calls back from messages on one lasting channel, which holds the process open only meanwhile. */
function overOneChannel(): Schedule {
  const callbacks = new Ring<() => void>();
  const { port1, port2 } = new RealMessageChannel();
  const receiver = port1 as MessagePort & { ref(): void; unref(): void };
  receiver.addEventListener("message", () => {
    const callback = callbacks.shift();
    if (callbacks.length === 0) receiver.unref();
    callback();
  });
  receiver.start();
  return (callback) => {
    callbacks.push(callback);
    receiver.ref();
    port2.postMessage(0);
  };
}

let channel: Schedule | undefined;

/** Bun ends all ticks and microtasks before each message, which is far cheaper than a turn. */
const afterTicks: Schedule = isBun
  ? (callback) => (channel ??= detached(hostContexts, overOneChannel))(callback)
  : nextTurn;

const nextTick = isNode ? unlessFake(Reflect.get(process, "nextTick")) : undefined;
const asyncHooks = isNode ? process.getBuiltinModule("node:async_hooks") : undefined;
const resolved = Promise.resolve();

/**
 * Calls back once microtasks have drained. On Node a tick does that at a fraction of a turn's cost,
 * but it does not wait for other code's own ticks. Node numbers every tick, though, so an unbroken
 * count shows that there were none.
 */
export class Drain {
  /** The last number known to be ours, and whether it followed straight on from the one before. */
  private lastId = NaN;
  private isUnbroken = false;
  private readonly queueTick = nextTick?.bind(undefined, this.onTick.bind(this));

  constructor(private readonly callback: () => void) {}

  start(): void {
    if (nextTick) void resolved.then(this.queueTick);
    else afterTicks(this.callback);
  }

  /** Whether all that was started before this callback has ended, ticks included. */
  wasComplete(): boolean {
    if (!nextTick) return true;
    return (
      this.isUnbroken &&
      this.follow(new asyncHooks!.AsyncResource("anyrt", { requireManualDestroy: true }).asyncId())
    );
  }

  /** Call this after taking a snapshot of the context, since Node numbers those along with ticks. */
  skipOneNumber(): void {
    this.lastId++;
  }

  private follow(id: number): boolean {
    this.isUnbroken = id === this.lastId + 1;
    this.lastId = id;
    return this.isUnbroken;
  }

  private onTick(): void {
    this.follow(asyncHooks!.executionAsyncId());
    this.callback();
  }
}

// The simulator's ways into the real event loop. They are captured at import, so that fake timers
// and `globals: true` cannot reach them.

import { detached, processWide, Ring, runIn } from "@anyrt/core/kit";
import { hostContexts } from "./contexts.js";
import { isBun, isNode, isWorkerd } from "./platform.js";

type Schedule = (callback: () => void) => unknown;

/** The real event loop gets a turn after at most this many callbacks. */
const MAX_BATCH = 512;
const MIN_BATCH = 8;

/** `candidate`, unless it is a fake. Fake-timer libraries hang a `clock` on theirs. */
export function unlessFake(candidate: unknown): Schedule | undefined {
  return typeof candidate === "function" && !("clock" in candidate)
    ? (candidate as Schedule)
    : undefined;
}

function viaMessage(callback: () => void): void {
  const { port1, port2 } = new MessageChannel();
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
  // Jest's jsdom environment hides the global function.
  const timers = isNode ? process.getBuiltinModule("node:timers") : undefined;
  return (
    unlessFake(globalThis.setImmediate) ??
    unlessFake(timers?.setImmediate) ??
    (typeof MessageChannel === "undefined" ? setTimeout : viaMessage)
  );
}

/** Calls back on a later turn of the real event loop, when even `nextTick` chains have ended. */
export const nextTurn: Schedule = processWide("sim.nextTurn", pickNextTurn);

/** The context of the first import, which belongs to no simulation. */
const outside = processWide("sim.outside", () => ({ context: hostContexts?.capture() })).context;

/** Like `nextTurn`, but from inside a simulation, and after native code's own immediates. */
export function afterRealTurn(callback: () => void): void {
  runIn(outside, () => nextTurn(callback));
}

/** Calls back from messages on one lasting channel, which holds the process open only meanwhile. */
function overOneChannel(): Schedule {
  const callbacks = new Ring<() => void>();
  const { port1, port2 } = new MessageChannel();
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

/** Bun ends all ticks and microtasks before each message, which is far cheaper than a turn. */
function viaBunMessages(): Schedule {
  let channel: Schedule | undefined;
  let count = 0;
  return (callback) => {
    if (++count % MAX_BATCH === 0) return nextTurn(callback);
    channel ??= detached(hostContexts, overOneChannel);
    return channel(callback);
  };
}

/**
 * Node ends all ticks and microtasks between two immediates of one turn. So immediates are set in
 * batches before they are needed, and most callbacks cost no turn of their own.
 */
function viaBatchedImmediates(): Schedule {
  const callbacks = new Ring<() => void>();
  let reserved = 0;
  let batch = MIN_BATCH;
  const onImmediate = (): void => {
    reserved--;
    if (callbacks.length > 0) callbacks.shift()();
    else batch = MIN_BATCH;
  };
  const reserve = (): void => {
    for (let count = 0; count < batch; count++) nextTurn(onImmediate);
    reserved += batch;
    batch = Math.min(2 * batch, MAX_BATCH);
  };
  return (callback) => {
    callbacks.push(callback);
    if (callbacks.length > reserved) runIn(outside, reserve);
  };
}

function pickAfterTicks(): Schedule {
  if (isBun) return viaBunMessages();
  return isNode && nextTurn !== viaMessage ? viaBatchedImmediates() : nextTurn;
}

/** Calls back as soon as all microtasks and `nextTick` chains have ended. */
export const afterTicks: Schedule = processWide("sim.afterTicks", pickAfterTicks);

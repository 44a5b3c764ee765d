// Random programs of timers, immediates, ticks and promises, which run the same way on real Node and
// in the simulator. A program is a list of operations, and each operation's callback runs a list.

import { createRng } from "@anyrt/core";

const KINDS = ["timer", "timer", "timer", "immediate", "immediate", "tick", "promise"];

/** A program of `size` operations, whose timers have one of `delays`. */
export function randomProgram(seed, size, delays) {
  const rng = createRng(seed);
  const program = [];
  const all = [];
  const lists = [program, program];
  for (let id = 0; id < size; id++) {
    const operation = { id, kind: rng.pick(KINDS), delay: rng.pick(delays), inner: [] };
    rng.pick(lists).push(operation);
    lists.push(operation.inner);
    all.push(operation);
  }
  return { operations: program, all };
}

/**
 * Runs a program, and gives the ids of its callbacks in the order that they ran. `stretch` makes
 * each ms of a timer so many, and `afterCallback` hears how many callbacks have run.
 */
export function runProgram({ operations, all }, { stretch = 1, afterCallback = () => {} } = {}) {
  return new Promise((resolve) => {
    const order = [];
    const schedule = ({ id, kind, delay, inner }) => {
      const callback = () => {
        order.push(id);
        inner.forEach(schedule);
        afterCallback(order.length);
        if (order.length === all.length) resolve(order);
      };
      if (kind === "timer") setTimeout(callback, Math.max(1, delay) * stretch);
      else if (kind === "immediate") setImmediate(callback);
      else if (kind === "tick") process.nextTick(callback);
      else void Promise.resolve().then(callback);
    };
    operations.forEach(schedule);
    afterCallback(0);
  });
}

/** Runs a program on real Node, from an immediate, which is where a main script stands too. */
export function runOnNode(program, options) {
  return new Promise((resolve) => setImmediate(() => resolve(runProgram(program, options))));
}

/** Blocks the thread, as a long computation would. */
export function block(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.max(0, ms));
}

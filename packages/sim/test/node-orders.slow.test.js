// The simulator's event loop against Node's own, in both directions.

import { createRng } from "@anyrt/core";
import { explore } from "@anyrt/sim";
import { expect, test } from "vitest";
import { block, randomProgram, runOnNode, runProgram } from "./loop-programs.js";

/** Real timers are made this much longer, so that only a deliberate block changes their order. */
const STRETCH = 20;
/** A busy machine can still hold Node up at the wrong moment. */
const ATTEMPTS = 10;

const IS_NODE_20 = process.versions.node.startsWith("20.");

/**
 * Whether a timer that was set in a timer phase ran in that phase, ahead of an immediate. Node 20
 * does that after a slow callback. Later versions do not, and neither does the simulator.
 */
function repeatsTimerPhase({ all, operations }, order) {
  const countImmediates = (list) => list.filter(({ kind }) => kind === "immediate").length;
  let immediates = countImmediates(operations);
  let setInPhase;
  for (const id of order) {
    const { kind, inner } = all[id];
    if (kind === "timer" && immediates > 0 && setInPhase?.includes(all[id])) return true;
    if (kind === "timer") setInPhase ??= [];
    if (kind === "immediate") {
      setInPhase = undefined;
      immediates--;
    }
    setInPhase?.push(...inner);
    immediates += countImmediates(inner);
  }
  return false;
}

const seeds = (count) => Array.from({ length: count }, (_, seed) => seed);

async function searchFinds(program, wanted) {
  const body = async () => {
    const order = await runProgram(program);
    if (order.join() === wanted) throw new Error("found");
  };
  const options = { globals: true, lateTimers: 4, seed: 1, runs: 5000, shrink: false };
  try {
    await explore(body, options);
    return false;
  } catch (failure) {
    return failure.cause?.message === "found";
  }
}

test("every order that Node gives, the simulator finds", async () => {
  const missed = [];
  let count = 0;
  for (const seed of seeds(150)) {
    const program = randomProgram(seed, 8, [0, 1]);
    const rng = createRng(seed);
    const afterCallback = () => block(rng.bool(0.3) ? 1.5 : 0);
    const orders = new Set();
    for (let round = 0; round < 6; round++) {
      const order = await runOnNode(program, { afterCallback });
      if (!(IS_NODE_20 && repeatsTimerPhase(program, order))) orders.add(order.join());
    }
    for (const order of orders) {
      if (!(await searchFinds(program, order))) missed.push({ seed, order });
    }
    count += orders.size;
  }
  expect(missed).toEqual([]);
  expect(count).toBeGreaterThan(200);
});

/** Each order that the simulator gives, with the virtual time of each callback. */
async function simulatedOrders(program) {
  const timesByOrder = new Map();
  const body = async () => {
    const times = [];
    const afterCallback = (count) => times.splice(count, 1, performance.now());
    const order = await runProgram(program, { afterCallback });
    timesByOrder.set(order.join(), times);
  };
  const { exhausted } = await explore(body, { globals: true, strategy: "exhaustive" });
  expect(exhausted).toBe(true);
  return timesByOrder;
}

/** Whether Node gives `wanted` when it is blocked wherever the simulation's clock moved. */
async function nodeGives(program, wanted, times) {
  const afterCallback = (count) => {
    const gap = (times[count + 1] ?? 0) - times[count];
    if (gap > 0) block(gap * STRETCH + 2);
  };
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const order = await runOnNode(program, { stretch: STRETCH, afterCallback });
    if (order.join() === wanted) return true;
  }
  return false;
}

test("every order that the simulator gives, Node can be brought to give", async () => {
  const invented = [];
  let count = 0;
  for (const seed of seeds(100)) {
    const program = randomProgram(seed, 8, [0, 0, 1, 2, 3]);
    for (const [order, times] of await simulatedOrders(program)) {
      if (!(await nodeGives(program, order, times))) invented.push({ seed, order });
      count++;
    }
  }
  expect(invented).toEqual([]);
  expect(count).toBeGreaterThan(130);
});

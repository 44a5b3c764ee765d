// Drives a primitive and a plain model of it with the same random commands. A command may start a
// wait (some with a timeout), abort one, let time pass, or act at once. After each, every wait must
// be in the state that the model says: so nothing is lost, duplicated, reordered or stranded.

import { simulate } from "@anyrt/sim";
import fc from "fast-check";
import { expect } from "vitest";

/** A model's answer for a wait that cannot go on yet. */
export const WAIT = Symbol("wait");

/** The outcome of an operation that throws `name`. */
export const fails = (name) => ({ error: name });

/** What `action` returns, or `fails(name)`. */
export function attempt(action) {
  try {
    return action();
  } catch (error) {
    if (!error.code?.startsWith("ANYRT_")) throw error;
    return fails(error.name);
  }
}

/** Completes the model's waits that can go on. In each named line only the first may. */
function serve(waits) {
  for (let hasChanged = true; hasChanged;) {
    hasChanged = false;
    const blocked = new Set();
    for (const wait of waits.filter(({ expected }) => expected === WAIT)) {
      if (wait.line === undefined || !blocked.has(wait.line)) wait.expected = wait.poll();
      if (wait.expected === WAIT) blocked.add(wait.line);
      else hasChanged = true;
    }
  }
}

async function play(rt, setUp, commands) {
  const waits = [];
  const pending = (line) => waits.filter((wait) => wait.expected === WAIT && wait.line === line);
  const { starts, actions, observe } = setUp(rt, pending);
  const cancel = (wait, name) => {
    if (wait?.expected !== WAIT) return;
    wait.expected = fails(name);
    wait.leave?.();
  };

  for (const [index, { kind, choice, n, timeout }] of commands.entries()) {
    if (kind === "start") {
      const wait = { ...starts[choice % starts.length](n, index), expected: WAIT, actual: WAIT };
      // Each deadline falls in an instant of its own, so the model need not know about ties.
      wait.deadline = rt.now() + (timeout ?? Infinity) + (index + 1) / 1000;
      const run = (rt) => rt.timeoutAt(wait.deadline, wait.run).catch((error) => fails(error.name));
      wait.task = rt.spawn(async (rt) => {
        wait.actual = await run(rt);
      });
      waits.push(wait);
    } else if (kind === "abort") {
      waits[n % waits.length]?.task.abort();
      cancel(waits[n % waits.length], "AbortError");
    } else {
      const [actual, expected] = actions[choice % actions.length](n, index);
      expect(actual).toEqual(expected);
    }
    serve(waits);
    await rt.sleep(1);
    for (const wait of waits.toSorted((a, b) => a.deadline - b.deadline || 0)) {
      if (wait.deadline < rt.now()) cancel(wait, "TimeoutError");
      serve(waits);
    }
    expect(waits.map(({ actual }) => actual)).toEqual(waits.map(({ expected }) => expected));
    const [actual, expected] = observe?.() ?? [];
    expect(actual).toEqual(expected);
  }
}

const command = fc.record({
  kind: fc.constantFrom("start", "start", "start", "act", "act", "abort"),
  choice: fc.integer({ min: 0, max: 2519 }).map((value) => (value * 7919) % 2520),
  n: fc.nat(11),
  timeout: fc.option(fc.nat(4), { freq: 2 }),
});

/**
 * `setUp(rt, pending)` gives `starts` (each makes `{ run, poll, line?, leave? }`), `actions` and
 * `observe` (each gives `[actual, expected]`).
 */
export function checkAgainstModel(setUp) {
  const property = fc.asyncProperty(
    fc.array(command, { maxLength: 40, size: "max" }),
    fc.nat(),
    async (commands, seed) => {
      await simulate((rt) => play(rt, setUp, commands), { seed, shrink: false });
    },
  );
  return fc.assert(property, { seed: 1, numRuns: 150 });
}

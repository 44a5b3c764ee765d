import { adapterFor, runCases, runtimeCases } from "@anyrt/conformance";
import { createRuntime } from "@anyrt/core";
import { nodeDriver } from "@anyrt/node";
import { expect, test } from "vitest";

const every = (period) => {
  let count = 0;
  return () => ++count % period === 0;
};

const onDriver = (changes) =>
  adapterFor((options) =>
    createRuntime({ ...nodeDriver, ...changes() }, { ...options, gracePeriod: 20 }),
  );

test.each([
  [
    "an early timer",
    onDriver(() => ({ setTimer: (callback, delay) => nodeDriver.setTimer(callback, delay / 10) })),
    "driver: a timer does not fire early",
  ],
  [
    "an early timer, hidden by a clock that jumps with it",
    onDriver(() => {
      let now = 0;
      return {
        now: () => now,
        setTimer: (callback, _, instant) =>
          nodeDriver.setTimer(() => {
            now = instant;
            callback();
          }, 0),
      };
    }),
    "time: delays past 2^31 ms and Infinity do not fire",
  ],
  [
    "a dropped wake-up",
    onDriver(() => {
      const isDropped = every(7);
      return { resume: (job) => isDropped() || queueMicrotask(() => job.run()) };
    }),
    "mpsc: serves waiting senders in arrival order",
  ],
  [
    "an ignored cancel of a timer",
    onDriver(() => ({
      setTimer: (callback, delay) => {
        nodeDriver.setTimer(callback, delay);
        return () => {};
      },
    })),
    "driver: a cancelled timer does not fire",
  ],
  [
    "an ignored cancel of a task",
    onDriver(() => ({ start: (task) => Object.assign(task, { cancel() {} }).begin() })),
    "cancellation: an abort reaches descendants, with its reason as the cause",
  ],
  [
    "a defer that never reaches the event loop",
    onDriver(() => ({ defer: queueMicrotask })),
    "event loop: a loop of ready channel waits lets timers run",
  ],
  [
    "a drain that comes too soon",
    onDriver(() => ({ afterMicrotasks: (callback) => callback() })),
    "cancellation: a cancelled body that returns gives its value",
  ],
])("the suite catches %s", async (_, adapter, caseName) => {
  const named = ({ name }) => name === caseName;
  expect(await runCases(runtimeCases(onDriver(() => ({}))).filter(named))).toEqual({
    passed: 1,
    failures: [],
  });
  const { failures } = await runCases(runtimeCases(adapter).filter(named), { timeout: 500 });
  expect(failures.map(({ name }) => name)).toEqual([caseName]);
});

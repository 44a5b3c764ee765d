import type { Driver } from "@anyrt/core";
import { equal, ok } from "../assert.js";

/** Real timers may be this early. Core makes up the difference. */
const TOLERANCE_MS = 2;

function pause(driver: Driver, delay: number): Promise<void> {
  return new Promise((resolve) => driver.setTimer(resolve, delay, driver.now() + delay));
}

/** The driver by itself. Core covers up for a timer that is early or outlives its cancel. */
export const driverChecks: Readonly<Record<string, (driver: Driver) => Promise<void>>> = {
  "a timer does not fire early": async (driver) => {
    // The best of a few, since a host may count from the start of a turn that has been slow.
    let longest = 0;
    for (let tries = 0; tries < 3; tries++) {
      const before = driver.now();
      await pause(driver, 30);
      longest = Math.max(longest, driver.now() - before);
    }
    ok(longest >= 30 - TOLERANCE_MS, `a timer of 30 ms takes that long, and not ${longest} ms`);
  },

  "a cancelled timer does not fire": async (driver) => {
    const fired: number[] = [];
    for (const delay of [0, 2])
      driver.setTimer(() => fired.push(delay), delay, driver.now() + delay)();
    await pause(driver, 10);
    equal(fired, []);
  },

  "a deferred callback comes after microtasks": async (driver) => {
    let hops = 0;
    const hop = (): unknown => ++hops < 100 && Promise.resolve().then(hop);
    const deferred = new Promise((resolve) => driver.defer(() => resolve(hops)));
    hop();
    equal(await deferred, 100);
  },

  "entropy is whole, below 2^32, and varies": async (driver) => {
    const words = Array.from({ length: 8 }, () => driver.entropy());
    ok(
      words.every((word) => word === word >>> 0) && new Set(words).size > 1,
      `${words.join()} is random`,
    );
  },
};

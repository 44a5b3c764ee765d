// Bugs that picking uniformly finds within a few runs. A cleverer search must not lose on them.

import type { AsyncRuntime } from "@anyrt/core";
import { check, crowd, together, work } from "../program.js";
import type { Bug } from "./bug.js";

function lostUpdateAmong(tasks: number): Bug {
  return {
    name: `lost update among ${tasks} equals`,
    async run(rt, fixed) {
      let count = 0;
      const increment = async (rt: AsyncRuntime): Promise<void> => {
        await work(rt, 2);
        const seen = count;
        await work(rt);
        count = (fixed ? count : seen) + 1;
      };
      await together(rt, ...crowd(tasks, increment));
      check(count === tasks, "an update was lost");
    },
  };
}

/** The collection's shallow bugs. */
export const shallowBugs: Bug[] = [
  lostUpdateAmong(2),
  lostUpdateAmong(5),
  {
    name: "results in the order of completion",
    async run(rt, fixed) {
      const results: number[] = [];
      const load = (index: number) => async (rt: AsyncRuntime) => {
        await work(rt, 1 + 2 * index);
        results[fixed ? index : results.length] = index;
      };
      await together(rt, load(0), load(1));
      check(results.join() === "0,1", "the results changed places");
    },
  },
  {
    name: "three callers all miss a cache",
    async run(rt, fixed) {
      let isCached = false;
      let loads = 0;
      const get = async (rt: AsyncRuntime): Promise<void> => {
        await work(rt);
        if (isCached) return;
        isCached = fixed;
        loads++;
        await work(rt);
        isCached = true;
      };
      await together(rt, ...crowd(3, get));
      check(loads < 3, "every caller loaded the value");
    },
  },
  {
    name: "lines of two writers mingle",
    async run(rt, fixed) {
      const lock = rt.mutex(undefined);
      let output = "";
      const print = async (rt: AsyncRuntime, letter: string): Promise<void> => {
        for (let part = 0; part < 4; part++) {
          output += letter;
          await work(rt);
        }
      };
      const write = (letter: string) => (rt: AsyncRuntime) =>
        fixed ? lock.withLock(rt, () => print(rt, letter)) : print(rt, letter);
      await together(rt, write("a"), write("b"));
      check(!/aba|bab/.test(output), "the lines are mixed up");
    },
  },
];

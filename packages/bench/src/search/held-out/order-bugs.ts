// Held-out bugs that need several things to happen in one order.

import type { AsyncRuntime } from "@anyrt/core";
import { check, crowd, together, work } from "../../program.js";
import type { Bug } from "../bug.js";

/** The held-out bugs about orders. */
export const orderBugs: Bug[] = [
  {
    name: "a stale fill after an invalidation",
    async run(rt, fixed) {
      let stored = 1;
      let cached: number | undefined;
      const get = async (rt: AsyncRuntime): Promise<void> => {
        await work(rt, 2);
        if (cached !== undefined) return;
        const value = stored;
        await work(rt);
        if (!fixed || value === stored) cached = value;
      };
      await together(rt, ...crowd(8, get), async (rt) => {
        await work(rt, 20);
        stored = 2;
        await work(rt, 5);
        cached = undefined;
      });
      check(cached !== 1, "the cache holds an old value");
    },
  },
  {
    name: "three services that start in reverse",
    async run(rt, fixed) {
      let order = "";
      const start = (name: string, steps: number) => async (rt: AsyncRuntime) => {
        await work(rt, steps);
        order += name;
      };
      await together(rt, start("a", 2), start("b", 12), start("c", 25), start("d", 6));
      check(fixed || !/c.*b.*a/.test(order), "the services started in reverse");
    },
  },
  {
    name: "an owner and a thief take the last job",
    async run(rt, fixed) {
      const jobs = { head: 0, tail: 6 };
      const taken: number[] = [];
      const own = async (rt: AsyncRuntime): Promise<void> => {
        while (jobs.head < jobs.tail) {
          await work(rt);
          if (fixed && jobs.head >= jobs.tail) return;
          jobs.tail--;
          taken.push(jobs.tail);
          await work(rt, 4);
        }
      };
      await together(rt, own, async (rt) => {
        await work(rt);
        if (jobs.head < jobs.tail) taken.push(jobs.head++);
      });
      check(new Set(taken).size === taken.length, "a job ran twice");
    },
  },
  {
    name: "a retry that only a conflict leads to",
    async run(rt, fixed) {
      const row = { version: 0, total: 0 };
      const add = (after: number) => async (rt: AsyncRuntime) => {
        await work(rt, after);
        const { version } = row;
        await work(rt);
        let { total } = row;
        if (row.version !== version) await work(rt);
        if (fixed) total = row.total;
        Object.assign(row, { version: row.version + 1, total: total + 1 });
      };
      await together(rt, add(1), add(9), add(17));
      check(row.total === 3, "the retry lost an update");
    },
  },
  {
    name: "a worker quits while a job is in flight",
    async run(rt, fixed) {
      const [tx, rx] = rt.mpsc<number>(8);
      let producing = 3;
      let queued = 0;
      let done = 0;
      const produce = async (rt: AsyncRuntime): Promise<void> => {
        await work(rt, 4);
        await tx.send(rt, 1);
        queued++;
        producing--;
      };
      await together(rt, ...crowd(3, produce), async (rt) => {
        for (let polls = 0; polls < 40; polls++) {
          const wasIdle = queued === done;
          await work(rt);
          if (wasIdle && producing === 0 && done === 0) check(fixed, "every job was dropped");
          if (done < queued) done += (await rx.recv(rt))!;
        }
      });
    },
  },
  {
    name: "a window among 12 chains of one task",
    async run(rt, fixed) {
      let isRotating = false;
      const rotate = async (): Promise<void> => {
        await work(rt, 22);
        isRotating = !fixed;
        await work(rt);
        isRotating = false;
      };
      const append = async (): Promise<void> => {
        await work(rt, 2);
        check(!isRotating, "a line went to the old file");
      };
      const others = Array.from({ length: 10 }, () => work(rt, 10));
      await Promise.all([rotate(), append(), ...others]);
    },
  },
];

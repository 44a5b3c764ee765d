// Held-out bugs that depend on how long calls take. Each call takes up to 100 ms.

import { check, times, together } from "../../program.js";
import type { Bug } from "../bug.js";

/** The held-out bugs about delays. */
export const timingBugs: Bug[] = [
  {
    name: "a save that six later ones overtake",
    needsClock: true,
    async run(_rt, fixed, delayed) {
      const log: number[] = [];
      const save = delayed(function save(revision: number) {
        log.push(revision);
      });
      const first = save(0);
      if (fixed) await first;
      for (let revision = 1; revision <= 6; revision++) await save(revision);
      await first;
      check(log.at(-1) === 6, "the oldest revision was saved last");
    },
  },
  {
    name: "a renewal at the very instant that a lease ends",
    needsClock: true,
    async run(rt, fixed, delayed) {
      let isExpired = false;
      const look = delayed(function look() {});
      const end = rt.now() + 130;
      const expire = rt.spawn(async (rt) => {
        await rt.sleep(130);
        isExpired = true;
      });
      for (let round = 0; round < 2; round++) await look();
      const isValid = fixed ? rt.now() < end : rt.now() <= end;
      check(!(isValid && isExpired), "an expired lease was renewed");
      await expire;
    },
  },
  {
    name: "three slow calls outlast a lock's lease",
    needsClock: true,
    async run(rt, fixed, delayed) {
      const step = delayed(function step() {});
      const start = rt.now();
      for (let round = 0; round < 3; round++) await step();
      check(rt.now() - start <= (fixed ? 300 : 270), "the lease ran out during the work");
    },
  },
  {
    name: "five buyers all see the last item",
    needsClock: true,
    async run(rt, fixed, delayed) {
      let stock = 1;
      const logIn = delayed(function logIn() {});
      const count = delayed(function count() {
        return stock;
      });
      const take = delayed(function take() {
        if (!fixed || stock > 0) stock--;
      });
      const buy = async (): Promise<void> => {
        for (let round = 0; round < 6; round++) await logIn();
        if ((await count()) > 0) await take();
      };
      await together(rt, ...times(5, () => buy));
      check(stock > -4, "all five bought it");
    },
  },
];

// Bugs in how tasks share state.

import type { AsyncRuntime, Mutex } from "@anyrt/core";
import { check, crowd, together, work } from "../program.js";
import type { Bug } from "./bug.js";

/** Runs `action` under `lock` only in the repaired twin. */
function lockedIf(
  fixed: boolean,
  rt: AsyncRuntime,
  lock: Mutex<unknown>,
  action: () => Promise<void>,
): Promise<void> {
  return fixed ? lock.withLock(rt, action) : action();
}

/** Each writer sets two fields in turn. The reader must not see one without the other. */
function readerAmongWriters(writers: number): Bug {
  return {
    name: `one reader among ${writers} writers`,
    async run(rt, fixed) {
      const lock = rt.mutex(undefined);
      let [low, high] = [false, false];
      const write = (rt: AsyncRuntime): Promise<void> =>
        lockedIf(fixed, rt, lock, async () => {
          low = true;
          await work(rt);
          high = true;
        });
      const read = (rt: AsyncRuntime): Promise<void> =>
        lockedIf(fixed, rt, lock, async () => {
          await work(rt, 3);
          check(low === high, "the reader saw half a write");
        });
      await together(rt, ...crowd(writers, write), read);
    },
  };
}

/** The collection's bugs about shared state. */
export const stateBugs: Bug[] = [
  {
    name: "lost update",
    async run(rt, fixed) {
      const lock = rt.mutex(undefined);
      let count = 0;
      const increment = (rt: AsyncRuntime): Promise<void> =>
        lockedIf(fixed, rt, lock, async () => {
          const seen = count;
          await work(rt);
          count = seen + 1;
        });
      await together(rt, increment, (rt) => work(rt, 6).then(() => increment(rt)));
      check(count === 2, "an update was lost");
    },
  },
  {
    name: "check, then act",
    async run(rt, fixed) {
      const account = rt.mutex(100);
      const withdraw = async (rt: AsyncRuntime): Promise<void> => {
        if ((await account.withLock(rt, ({ value }) => value)) < 80) return;
        await account.withLock(rt, (guard) => {
          if (!fixed || guard.value >= 80) guard.value -= 80;
          check(guard.value >= 0, "the account is overdrawn");
        });
      };
      await together(rt, withdraw, (rt) => work(rt, 8).then(() => withdraw(rt)));
    },
  },
  {
    name: "late initialisation",
    async run(rt, fixed) {
      const [ready, whenReady] = rt.watch(false);
      const initialise = (rt: AsyncRuntime): Promise<unknown> =>
        work(rt).then(() => ready.send(true));
      await together(rt, initialise, async (rt) => {
        await work(rt, 30);
        if (fixed) await whenReady.waitFor(rt, Boolean);
        check(ready.value, "the configuration was used before it was loaded");
      });
    },
  },
  {
    name: "narrow window in a long task",
    async run(rt, fixed) {
      let isConsistent = true;
      const migrate = async (rt: AsyncRuntime): Promise<void> => {
        await work(rt, 137);
        isConsistent = fixed;
        await work(rt);
        isConsistent = true;
        await work(rt, 62);
      };
      await together(rt, migrate, (rt) =>
        work(rt, 3).then(() => check(isConsistent, "a half-done migration was seen")),
      );
    },
  },
  {
    name: "two windows that must overlap",
    async run(rt, fixed) {
      const lock = rt.mutex(undefined);
      let inside = 0;
      const visitAfter = (steps: number) => async (rt: AsyncRuntime) => {
        await work(rt, steps);
        await lockedIf(fixed, rt, lock, async () => {
          check(++inside === 1, "two tasks are in the critical section");
          await work(rt);
          inside--;
        });
        await work(rt, 40 - steps);
      };
      await together(rt, visitAfter(5), visitAfter(35));
    },
  },
  {
    name: "value changed and changed back",
    async run(rt, fixed) {
      const slot = { owner: "a", version: 0 };
      const swap = async (rt: AsyncRuntime): Promise<void> => {
        await work(rt, 4);
        for (const owner of ["b", "a"]) {
          Object.assign(slot, { owner, version: slot.version + 1 });
          await work(rt, 3);
        }
      };
      await together(rt, swap, async (rt) => {
        const seen = { ...slot };
        await work(rt);
        const looksSame = fixed ? slot.version === seen.version : slot.owner === seen.owner;
        check(!looksSame || slot.version === seen.version, "a change went unnoticed");
      });
    },
  },
  {
    name: "torn read that takes two stalls",
    async run(rt, fixed) {
      let [first, second] = [0, 0];
      const write = async (rt: AsyncRuntime): Promise<void> => {
        await work(rt, 30);
        first = 1;
        if (!fixed) await work(rt);
        second = 1;
        await work(rt, 5);
      };
      await together(rt, write, async (rt) => {
        await work(rt, 2);
        const wasUntouched = first === 0;
        await work(rt);
        check(!wasUntouched || first === second, "half a write was read");
        await work(rt, 30);
      });
    },
  },
  {
    name: "four tasks past one check",
    async run(rt, fixed) {
      let inside = 0;
      const enter = async (rt: AsyncRuntime): Promise<void> => {
        await work(rt, 40);
        if (inside >= 3) return;
        if (!fixed) await work(rt);
        check(++inside <= 3, "more than three are inside");
        await work(rt);
        inside--;
      };
      await together(rt, ...crowd(4, enter));
    },
  },
  readerAmongWriters(10),
  readerAmongWriters(100),
  {
    name: "one reader that 50 writers all overtake",
    async run(rt, fixed) {
      const slots = 50;
      let written = 0;
      await together(rt, ...crowd(slots, (rt) => work(rt).then(() => written++)), async (rt) => {
        const position = written;
        await work(rt);
        const isLapped = written - position >= slots;
        check(fixed || !isLapped, "the reader's slot was overwritten");
      });
    },
  },
];

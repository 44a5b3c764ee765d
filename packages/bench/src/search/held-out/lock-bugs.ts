// Held-out bugs in programs that use locks, but not enough of them.

import type { AsyncRuntime, Mutex } from "@anyrt/core";
import { check, crowd, together, work } from "../../program.js";
import type { Bug } from "../bug.js";

function read<T>(rt: AsyncRuntime, lock: Mutex<T>): Promise<T> {
  return lock.withLock(rt, ({ value }) => value);
}

function write<T>(rt: AsyncRuntime, lock: Mutex<T>, value: T): Promise<void> {
  return lock.withLock(rt, (guard) => {
    guard.value = value;
  });
}

const twoStages: Bug = {
  name: "a reader among 100 writers who publish under two locks",
  async run(rt, fixed) {
    const header = rt.mutex(false);
    const payload = rt.mutex(false);
    const publish = async (rt: AsyncRuntime): Promise<void> => {
      await write(rt, fixed ? payload : header, true);
      await work(rt);
      await write(rt, fixed ? header : payload, true);
    };
    await together(rt, ...crowd(100, publish), async (rt) => {
      if (!(await read(rt, header))) return;
      check(await read(rt, payload), "a header was published without its payload");
    });
  },
};

/** The held-out bugs about locks. */
export const lockBugs: Bug[] = [
  twoStages,
  {
    name: "an audit between the halves of one of 20 transfers",
    async run(rt, fixed) {
      const bank = rt.mutex({ from: 100, to: 0 });
      const transfer = (index: number) => async (rt: AsyncRuntime) => {
        const isSplit = !fixed && index === 13;
        await bank.withLock(rt, ({ value }) => {
          value.from--;
          if (!isSplit) value.to++;
        });
        await bank.withLock(rt, ({ value }) => {
          if (isSplit) value.to++;
        });
      };
      const transfers = Array.from({ length: 20 }, (_, index) => transfer(index));
      await together(rt, ...transfers, async (rt) => {
        await work(rt, 15);
        await bank.withLock(rt, ({ value }) => check(value.from + value.to === 100, "money went"));
      });
    },
  },
  {
    name: "a device stops between a check and its use",
    async run(rt, fixed) {
      const users = rt.mutex(1);
      let isStopping = false;
      let isStopped = false;
      const leave = (rt: AsyncRuntime): Promise<void> =>
        users.withLock(rt, (guard) => {
          guard.value--;
          isStopped ||= guard.value === 0;
        });
      const use = async (rt: AsyncRuntime): Promise<void> => {
        await work(rt, 3);
        if (isStopping) return;
        await work(rt);
        await users.withLock(rt, (guard) => guard.value++);
        if (fixed && isStopping) return;
        await work(rt);
        check(!isStopped, "a stopped device was used");
        await leave(rt);
      };
      await together(rt, use, async (rt) => {
        await work(rt, 18);
        isStopping = true;
        await work(rt, 4);
        await leave(rt);
      });
    },
  },
  {
    name: "a cycle of three locks among bystanders",
    async run(rt, fixed) {
      const locks = [rt.mutex(0), rt.mutex(0), rt.mutex(0)];
      const take = (first: number, second: number, after: number) => async (rt: AsyncRuntime) => {
        await work(rt, after);
        await locks[first]!.withLock(rt, () => read(rt, locks[second]!));
      };
      const last = fixed ? take(0, 2, 12) : take(2, 0, 12);
      const bystanders = crowd(5, (rt) => work(rt, 8));
      await together(rt, take(0, 1, 1), take(1, 2, 6), last, ...bystanders);
    },
  },
  {
    name: "a buffer shrinks between its length and its copy",
    async run(rt, fixed) {
      const buffer = rt.mutex("abc");
      const copy = async (rt: AsyncRuntime): Promise<void> => {
        for (let round = 0; round < 6; round++) {
          const { length } = await read(rt, buffer);
          const text = await read(rt, buffer);
          check(fixed || round < 5 || text.length >= length, "the copy ran past the end");
        }
      };
      await together(rt, copy, async (rt) => {
        await write(rt, buffer, "");
        await write(rt, buffer, "abc");
      });
    },
  },
];

// Bugs in how tasks wait for each other, and for time.

import type { AsyncRuntime, Mutex } from "@anyrt/core";
import { check, together, work } from "../program.js";
import type { Bug } from "./bug.js";

function takeBoth(first: Mutex<number>, second: Mutex<number>, after = 0) {
  return (rt: AsyncRuntime): Promise<void> =>
    work(rt, after).then(() => first.withLock(rt, () => second.withLock(rt, () => {})));
}

/** The collection's bugs about locks, wake-ups, closing and timeouts. */
export const signalBugs: Bug[] = [
  {
    name: "lock order",
    async run(rt, fixed) {
      const [a, b] = [rt.mutex(0), rt.mutex(0)];
      await together(rt, takeBoth(a, b), fixed ? takeBoth(a, b, 7) : takeBoth(b, a, 7));
    },
  },
  {
    name: "lock order among five philosophers",
    async run(rt, fixed) {
      const forks = Array.from({ length: 5 }, () => rt.mutex(0));
      const diners = forks.map((left, seat) => {
        const right = forks[(seat + 1) % forks.length]!;
        return fixed && seat === 0 ? takeBoth(right, left, 1) : takeBoth(left, right, 1);
      });
      await together(rt, ...diners);
    },
  },
  {
    name: "second read lock behind a writer",
    async run(rt, fixed) {
      const lock = rt.rwlock(0);
      const readTwice = (rt: AsyncRuntime): Promise<unknown> =>
        lock.withRead(rt, ({ value }) => (fixed ? value : lock.withRead(rt, () => value)));
      await together(rt, readTwice, (rt) =>
        work(rt, 10).then(() => lock.withWrite(rt, (guard) => guard.value++)),
      );
    },
  },
  {
    name: "lost wake-up",
    async run(rt, fixed) {
      const bell = rt.notify();
      let isReady = false;
      const consume = async (rt: AsyncRuntime): Promise<void> => {
        if (isReady) return;
        await work(rt);
        await bell.notified(rt);
      };
      await together(rt, consume, async (rt) => {
        await work(rt, 9);
        isReady = true;
        if (fixed) bell.notifyOne();
        else bell.notifyAll();
      });
    },
  },
  {
    name: "use after close",
    async run(rt, fixed) {
      const [tx, rx] = rt.mpsc<string>(4);
      const own = fixed ? tx.clone() : tx;
      const log = (rt: AsyncRuntime): Promise<void> =>
        work(rt, 2).then(() => own.send(rt, "entry"));
      await together(rt, log, (rt) => work(rt, 20).then(() => tx.close()));
      rx.close();
    },
  },
  {
    name: "stale reply",
    async run(rt, fixed) {
      let [latest, shown] = [0, 0];
      const search = async (rt: AsyncRuntime, query: number): Promise<void> => {
        await work(rt, 2);
        if (!fixed || query === latest) shown = query;
      };
      await rt.scope(async (rt) => {
        for (const query of [1, 2]) {
          latest = query;
          rt.spawn((rt) => search(rt, query));
          await work(rt, 12);
        }
      });
      check(shown === latest, "an old reply replaced the new one");
    },
  },
  {
    name: "timeout against reply",
    needsClock: true,
    async run(rt, fixed) {
      const [reply, replied] = rt.oneshot<void>();
      let [isCharged, isRefunded] = [false, false];
      const serve = (rt: AsyncRuntime): Promise<unknown> =>
        rt.sleep(100).then(() => {
          isCharged = reply.send();
        });
      await together(rt, serve, async (rt) => {
        try {
          await rt.timeout(100, (rt) => replied.recv(rt));
        } catch {
          replied.close();
          // The reply may have come between the timeout and the close.
          isRefunded =
            !fixed ||
            (await replied.recv(rt).then(
              () => false,
              () => true,
            ));
        }
      });
      check(isCharged !== isRefunded, "the order was both charged and refunded");
    },
  },
  {
    name: "permit lost to a timeout",
    needsClock: true,
    async run(rt, fixed) {
      const pool = rt.semaphore(1);
      const borrow = async (rt: AsyncRuntime): Promise<void> => {
        if (fixed) return pool.withPermit(rt, () => work(rt));
        const permit = await pool.acquire(rt);
        await work(rt);
        permit.release();
      };
      await together(
        rt,
        (rt) => pool.withPermit(rt, () => rt.sleep(50)),
        (rt) => rt.sleep(10).then(() => rt.timeout(40, borrow).catch(() => {})),
      );
      check(pool.available === 1, "a permit leaked");
    },
  },
];

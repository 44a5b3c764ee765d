import { dispose } from "@anyrt/core/kit";
import type { Checks } from "../adapter.js";
import { equal, ok, rejects, settle, started, throws } from "../assert.js";

/** Mutex, semaphore, rwlock, notify and barrier. */
export const locks: Checks = {
  "a mutex admits one at a time, in arrival order": async (rt) => {
    const lock = rt.mutex<number[]>([]);
    const arrivals: number[] = [];
    const append = (n: number) => async (guard: { value: number[] }) => {
      const before = guard.value;
      await rt.yield();
      guard.value = [...before, n];
    };
    await Promise.all(
      [0, 1, 2, 3].map((n) =>
        rt.spawn((rt) => {
          arrivals.push(n);
          return lock.withLock(rt, append(n));
        }),
      ),
    );
    equal(lock.tryLock()?.value, arrivals);
  },

  "a mutex is free after its waiters have timed out": async (rt) => {
    const lock = rt.mutex(0);
    const guard = await lock.lock(rt);
    await Promise.all(
      [1, 2].map((ms) =>
        rejects(
          rt.timeout(ms, (rt) => lock.lock(rt)),
          "TimeoutError",
        ),
      ),
    );
    equal([lock.isLocked, lock.tryLock()], [true, undefined]);
    guard[dispose]();
    equal(lock.isLocked, false);
  },

  "a guard releases once, and then cannot write": async (rt) => {
    const lock = rt.mutex(1);
    await rejects(
      lock.withLock(rt, () => Promise.reject(new RangeError("inside"))),
      "RangeError",
    );
    const old = await lock.lock(rt);
    old.release();
    await lock.lock(rt);
    old.release();
    equal([lock.isLocked, old.value], [true, 1]);
    throws(() => {
      old.value = 2;
    }, "ClosedError");
  },

  "a semaphore lets nobody overtake a large request": async (rt) => {
    const permits = rt.semaphore(3);
    const held = await permits.acquire(rt, 2);
    const { task: large } = await started(rt, (rt) => permits.acquire(rt, 3));
    const { task: small } = await started(rt, (rt) => permits.acquire(rt));
    equal([small.state, permits.tryAcquire()], ["running", undefined]);
    large.abort();
    (await small).release();
    held.release();
    equal(permits.available, 3);
  },

  "a request for no permits keeps its place, and is then granted": async (rt) => {
    const permits = rt.semaphore(0);
    const waits = Promise.all([permits.acquire(rt, 1), permits.acquire(rt, 0)]);
    await settle(rt);
    permits.addPermits(1);
    equal((await waits).length, 2);
  },

  "a semaphore refuses to overflow, and counts the permits that are held": async (rt) => {
    const permits = rt.semaphore(Number.MAX_SAFE_INTEGER);
    const guard = await permits.acquire(rt, 2);
    throws(() => permits.addPermits(1), "RangeError");
    guard.forget();
    permits.addPermits(2);
    throws(() => permits.addPermits(1), "RangeError");
    equal(permits.available, Number.MAX_SAFE_INTEGER);
  },

  "huge requests leave a semaphore's count exact": async (rt) => {
    const permits = rt.semaphore(5);
    const waiting = rt.spawn((rt) => {
      const counts = [Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER, 7, 9];
      return Promise.allSettled(counts.map((count) => permits.acquire(rt, count)));
    });
    await settle(rt);
    waiting.abort();
    await waiting;
    equal(permits.available, 5);
  },

  "a semaphore grows, shrinks and closes": async (rt) => {
    const permits = rt.semaphore(0);
    const { task } = await started(rt, (rt) => permits.withPermit(rt, () => permits.available));
    permits.addPermits(2);
    equal(await task, 1);
    permits.tryAcquire()!.forget();
    equal(permits.available, 1);
    const { task: waiting } = await started(rt, (rt) =>
      rejects(permits.acquire(rt, 2), "ClosedError"),
    );
    permits.close();
    await waiting;
    throws(() => permits.tryAcquire(), "ClosedError");
  },

  "readers share a rwlock, and do not starve a writer": async (rt) => {
    const lock = rt.rwlock("old");
    const readers = [await lock.read(rt), lock.tryRead()!];
    equal(lock.tryWrite(), undefined);
    await started(rt, (rt) =>
      lock.withWrite(rt, (guard) => {
        guard.value = "new";
      }),
    );
    const { task: later } = await started(rt, (rt) => lock.withRead(rt, ({ value }) => value));
    equal([later.state, lock.tryRead()], ["running", undefined]);
    for (const reader of readers) reader.release();
    equal(await later, "new");
  },

  "a cancelled writer lets the readers behind it in": async (rt) => {
    const lock = rt.rwlock(0);
    await lock.read(rt);
    const { task: writer } = await started(rt, (rt) => lock.write(rt));
    const { task: reader } = await started(rt, (rt) => lock.read(rt));
    writer.abort();
    equal((await reader).value, 0);
  },

  "notifyOne wakes one waiter each, and keeps at most one": async (rt) => {
    const notify = rt.notify();
    notify.notifyOne();
    notify.notifyOne();
    await notify.notified(rt);
    const waiters = [];
    for (let n = 0; n < 3; n++) waiters.push((await started(rt, (rt) => notify.notified(rt))).task);
    notify.notifyOne();
    notify.notifyOne();
    await settle(rt);
    equal(
      waiters.map(({ state }) => state),
      ["done", "done", "running"],
    );
  },

  "a cancelled waiter passes a notification on": async (rt) => {
    const notify = rt.notify();
    const { task: first } = await started(rt, (rt) => notify.notified(rt));
    const { task: second } = await started(rt, (rt) => notify.notified(rt));
    notify.notifyOne();
    first.abort();
    await settle(rt);
    equal([first, second].filter(({ state }) => state === "done").length, 1);
  },

  "notifyAll wakes the present waiters only": async (rt) => {
    const notify = rt.notify();
    const present = Promise.all([notify.notified(rt), notify.notified(rt)]);
    notify.notifyAll();
    await Promise.all([
      present,
      rejects(
        rt.timeout(1, (rt) => notify.notified(rt)),
        "TimeoutError",
      ),
    ]);
  },

  "a barrier opens when full, with one leader, round after round": async (rt) => {
    const barrier = rt.barrier(3);
    await rejects(
      rt.timeout(1, (rt) => barrier.wait(rt)),
      "TimeoutError",
    );
    for (let round = 0; round < 2; round++) {
      const early = [0, 1].map(() => rt.spawn((rt) => barrier.wait(rt)));
      await settle(rt);
      ok(
        early.every(({ state }) => state === "running"),
        "two of three still wait",
      );
      const results = await Promise.all([...early, barrier.wait(rt)]);
      equal(results.filter(({ isLeader }) => isLeader).length, 1);
    }
  },

  "disposing a lock rejects its waiters": async (rt) => {
    const mutex = rt.mutex(0);
    const rwlock = rt.rwlock(0);
    const notify = rt.notify();
    const barrier = rt.barrier(2);
    mutex.tryLock();
    rwlock.tryWrite();
    const waits = [mutex.lock(rt), rwlock.read(rt), notify.notified(rt), barrier.wait(rt)];
    for (const handle of [mutex, rwlock, notify, barrier]) handle[dispose]();
    await Promise.all(waits.map((waiting) => rejects(waiting, "ClosedError")));
  },

  "waiters that are served together resume in arrival order": async (rt) => {
    const semaphore = rt.semaphore(0);
    const order: number[] = [];
    for (const n of [0, 1, 2])
      await started(rt, async (rt) => {
        await semaphore.acquire(rt);
        order.push(n);
      });
    semaphore.addPermits(3);
    await settle(rt);
    equal(order, [0, 1, 2]);
  },
};

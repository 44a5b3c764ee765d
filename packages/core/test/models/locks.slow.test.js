import { test } from "vitest";
import { attempt, checkAgainstModel, fails, WAIT } from "./harness.js";

const CLOSED = fails("ClosedError");

/** The model of every lock: `total` permits, of which a request takes `request(n).cost`. */
function permitModel(lock, total, pending, request) {
  const guards = [];
  let free = total;
  let isClosed = false;
  const available = () =>
    Math.max(0, free - pending("lock").reduce((sum, { cost }) => sum + cost, 0));
  const keep = (guard, cost) => guard !== undefined && guards.push({ guard, cost }) > 0;
  const grant = (cost, within) => {
    if (isClosed) return CLOSED;
    if (within < cost) return false;
    free -= cost;
    return true;
  };
  const release = (n) => {
    const [held] = guards.splice(n % guards.length, 1);
    free += held?.cost ?? 0;
    return [held?.guard.release(), undefined];
  };
  return {
    available,
    starts: [
      (n) => {
        const { cost, acquire } = request(n);
        return {
          line: "lock",
          cost,
          run: async (rt) => keep(await acquire(rt), cost),
          poll: () => grant(cost, free) || WAIT,
        };
      },
    ],
    actions: [
      release,
      release,
      (n) => {
        const { cost, tryAcquire } = request(n);
        return [attempt(() => keep(tryAcquire(), cost)), grant(cost, available())];
      },
      (n) => {
        if (n <= 10) return [];
        isClosed = true;
        return [lock[Symbol.dispose](), undefined];
      },
    ],
  };
}

test("mutex", () =>
  checkAgainstModel((rt, pending) => {
    const lock = rt.mutex(0);
    const model = permitModel(lock, 1, pending, () => ({
      cost: 1,
      acquire: (rt) => lock.lock(rt),
      tryAcquire: () => lock.tryLock(),
    }));
    return { ...model, observe: () => [lock.isLocked, model.available() === 0] };
  }));

test("semaphore", () =>
  checkAgainstModel((rt, pending) => {
    const lock = rt.semaphore(4);
    const request = (n) => ({
      cost: 1 + (n % 4),
      acquire: (rt) => lock.acquire(rt, 1 + (n % 4)),
      tryAcquire: () => lock.tryAcquire(1 + (n % 4)),
    });
    const model = permitModel(lock, 4, pending, request);
    return { ...model, observe: () => [lock.available, model.available()] };
  }));

test("rwlock", () =>
  checkAgainstModel((rt, pending) => {
    const lock = rt.rwlock(0);
    const read = { cost: 1, acquire: (rt) => lock.read(rt), tryAcquire: () => lock.tryRead() };
    const write = {
      cost: 1000,
      acquire: (rt) => lock.write(rt),
      tryAcquire: () => lock.tryWrite(),
    };
    return permitModel(lock, 1000, pending, (n) => (n % 3 ? read : write));
  }));

test("notify", () =>
  checkAgainstModel((rt, pending) => {
    const notify = rt.notify();
    let isKept = false;
    let round = 0;
    const wait = () => {
      const since = round;
      const poll = () => {
        if (since < round) return undefined;
        if (!isKept) return WAIT;
        isKept = false;
        return undefined;
      };
      return { line: "notify", run: (rt) => notify.notified(rt), poll };
    };
    return {
      starts: [wait],
      actions: [
        () => {
          isKept = true;
          return [notify.notifyOne(), undefined];
        },
        () => {
          round += pending("notify").length;
          return [notify.notifyAll(), undefined];
        },
      ],
    };
  }));

test("barrier", () =>
  checkAgainstModel((rt) => {
    const barrier = rt.barrier(3);
    let round = { arrived: 0 };
    let rounds = 0;
    let leaders = 0;
    const arrive = () => {
      const own = round;
      own.arrived++;
      if (own.arrived === 3) {
        round = { arrived: 0 };
        rounds++;
      }
      const run = async (rt) => {
        const { isLeader } = await barrier.wait(rt);
        if (isLeader) leaders++;
      };
      return {
        run,
        poll: () => (own.arrived === 3 ? undefined : WAIT),
        leave: () => own.arrived--,
      };
    };
    return { starts: [arrive], actions: [() => []], observe: () => [leaders, rounds] };
  }));

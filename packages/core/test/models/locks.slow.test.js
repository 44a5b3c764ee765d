import { test } from "vitest";
import { attempt, checkAgainstModel, fails, WAIT } from "./harness.js";

const CLOSED = fails("ClosedError");

/** The model of every lock: `total` permits, of which a request takes `request(n).cost`. */
function permitModel(lock, total, pending, request) {
  const guards = [];
  let [free, isClosed] = [total, false];
  const available = () =>
    Math.max(0, free - pending("lock").reduce((sum, { cost }) => sum + cost, 0));
  const keep = (guard, cost) => guard !== undefined && guards.push({ guard, cost }) > 0;
  const grant = (cost, within) => (isClosed ? CLOSED : within >= cost && (free -= cost) >= 0);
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
      (n) => (n > 10 ? [lock[Symbol.dispose](), void (isClosed = true)] : []),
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
    let [isKept, round] = [false, 0];
    const wait = () => {
      const since = round;
      const poll = () => (since < round ? undefined : isKept ? void (isKept = false) : WAIT);
      return { line: "notify", run: (rt) => notify.notified(rt), poll };
    };
    return {
      starts: [wait],
      actions: [
        () => [notify.notifyOne(), void (isKept = true)],
        () => [notify.notifyAll(), void (round += pending("notify").length)],
      ],
    };
  }));

test("barrier", () =>
  checkAgainstModel((rt) => {
    const barrier = rt.barrier(3);
    let [round, rounds, leaders] = [{ arrived: 0 }, 0, 0];
    const arrive = () => {
      const own = round;
      if (++own.arrived === 3) [round, rounds] = [{ arrived: 0 }, rounds + 1];
      const run = (rt) => barrier.wait(rt).then(({ isLeader }) => void (leaders += isLeader));
      return {
        run,
        poll: () => (own.arrived === 3 ? undefined : WAIT),
        leave: () => own.arrived--,
      };
    };
    return { starts: [arrive], actions: [() => []], observe: () => [leaders, rounds] };
  }));

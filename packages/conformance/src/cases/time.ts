import { retry, timer } from "@anyrt/core";
import type { Checks } from "../adapter.js";
import { equal, forever, ok, rejects, settle, started, throws } from "../assert.js";

const DAY = 86_400_000;

/** Sleeps, deadlines, intervals and retries. */
export const time: Checks = {
  "a sleep never ends early": async (rt) => {
    for (const ms of [0.3, 1, 1.5, 2, 1, 1, 2.7, 1, 1, 5, 12]) {
      const due = rt.now() + ms;
      await rt.sleep(ms);
      ok(rt.now() >= due, `a sleep of ${ms} ms is not ${due - rt.now()} ms early`);
    }
  },

  "the clock moves with the timers, and the wall clock is in epoch milliseconds": async (rt) => {
    const before = rt.now();
    await rt.sleep(2);
    ok(rt.now() > before, "now() has moved");
    ok(rt.wallClock() > Date.UTC(2020, 0), "wallClock() is after 2020");
  },

  "delays past 2^31 ms and Infinity do not fire": async (rt) => {
    const waits = [2 ** 31, 30 * DAY, Infinity].flatMap((ms) => [
      rt.spawn((rt) => rt.sleep(ms)),
      rt.spawn((rt) => rt.timeout(ms, forever)),
    ]);
    await settle(rt);
    await rt.sleep(5);
    ok(
      waits.every(({ state }) => state === "running"),
      "all still wait",
    );
  },

  "a negative delay means now": async (rt) => {
    await rt.timeout(5000, (rt) => Promise.all([rt.sleep(-5), rt.sleepUntil(-Infinity)]));
    await rejects(rt.timeout(-1, forever), "TimeoutError");
  },

  "timers fire in deadline order": async (rt) => {
    const base = rt.now() + 3;
    const fired: number[] = [];
    await Promise.all(
      [5, 1, 4, 0, 3, 2].map(async (n) => {
        await rt.sleepUntil(base + n / 4);
        fired.push(n);
      }),
    );
    equal(fired, [0, 1, 2, 3, 4, 5]);
  },

  "deadline is the earliest enclosing timeout": async (rt) => {
    const soon = rt.now() + DAY;
    equal(rt.deadline, Infinity);
    equal(
      await rt.timeoutAt(soon, (rt) =>
        rt.timeoutAt(soon + 5, (rt) => rt.spawn((rt) => rt.deadline)),
      ),
      soon,
    );
    equal(await rt.timeoutAt(soon + 5, (rt) => rt.timeoutAt(soon, (rt) => rt.deadline)), soon);
  },

  "an interval ticks at once and then on schedule": async (rt) => {
    const start = Math.ceil(rt.now());
    const interval = rt.interval(2, { start });
    for (const offset of [0, 2, 4]) {
      equal(await interval.tick(rt), start + offset);
      ok(rt.now() >= start + offset, "a tick is not early");
    }
  },

  "missed ticks burst, delay or skip": async (rt) => {
    const start = Math.floor(rt.now()) - 35;
    const secondTick = async (missed: "burst" | "delay" | "skip"): Promise<number> => {
      const interval = rt.interval(10, { start, missed });
      equal(await interval.tick(rt), start);
      return (await interval.tick(rt)) - start;
    };
    const [burst, delay, skip] = await Promise.all([
      secondTick("burst"),
      secondTick("delay"),
      secondTick("skip"),
    ]);
    equal(burst, 10);
    ok(delay >= 45, "delay counts a full period from the late tick");
    ok(skip >= 40 && Math.abs(skip / 10 - Math.round(skip / 10)) < 1e-6, "skip keeps the schedule");
  },

  "a cancelled tick is not lost, and closing ends the ticks": async (rt) => {
    const start = rt.now() + 10;
    const interval = rt.interval(DAY, { start });
    const first = rt.spawn((rt) => interval.tick(rt));
    first.abort();
    await rejects(first, "AbortError");
    equal(await interval.tick(rt), start);
    const { task } = await started(rt, (rt) => rejects(interval.tick(rt), "ClosedError"));
    interval.close();
    await task;
    throws(() => interval.reset(), "ClosedError");
  },

  "resetting an interval moves a wait in progress, and keeps the period": async (rt) => {
    const interval = rt.interval(2, { start: rt.now() + DAY });
    const { task } = await started(rt, (rt) => interval.tick(rt));
    const instant = Math.ceil(rt.now()) + 1;
    interval.resetAt(instant);
    equal(await task, instant);
    equal(await interval.tick(rt), instant + 2);
    const before = rt.now();
    interval.reset(7);
    ok((await interval.tick(rt)) >= before + 7, "the tick is not early");
    equal(interval.period, 2);
  },

  "resetting an interval drops the ticks that were missed": async (rt) => {
    const interval = rt.interval(DAY, { start: rt.now() - 3 * DAY });
    interval.reset();
    const next = await rt.select({ interval, soon: rt.after(1) }, { biased: true });
    equal(next.key, "soon");
  },

  "a timer fires once for each time that it is set": async (rt) => {
    const idle = timer(rt, 2);
    const { deadline } = idle;
    equal(await rt.select({ idle }), { key: "idle", value: deadline });
    ok(rt.now() >= deadline, "it is not early");
    equal(idle.deadline, Infinity);
    equal((await rt.select({ idle, soon: rt.after(3) }, { biased: true })).key, "soon");
    const before = rt.now();
    idle.reset();
    ok((await idle.wait(rt)) >= before + 2, "it counts its first delay again");
  },

  "a wait for a timer follows its deadline": async (rt) => {
    const idle = timer(rt, DAY);
    const { task } = await started(rt, (rt) => idle.wait(rt));
    for (const putOff of [() => idle.reset(), () => idle.stop()]) {
      idle.reset(0);
      putOff();
      await settle(rt);
      equal(task.state, "running");
    }
    const instant = rt.now() + 1;
    idle.resetAt(instant);
    equal(await task, instant);
  },

  "a cancelled wait leaves a timer set, and an instant in the past is due": async (rt) => {
    const idle = timer(rt, 0);
    const { deadline } = idle;
    const first = rt.spawn((rt) => idle.wait(rt));
    first.abort();
    await rejects(first, "AbortError");
    equal(await idle.wait(rt), deadline);
    idle.resetAt(-Infinity);
    await idle.wait(rt);
    equal(idle.deadline, Infinity);
  },

  "an interval's reset can serve as an event's listener": async (rt) => {
    const interval = rt.interval(60_000);
    interval.reset({ type: "activity" } as never);
    const { key } = await rt.select({ interval, soon: rt.after(1) }, { biased: true });
    equal(key, "soon");
  },

  "a TimeoutError has a stack on every engine": async (rt) => {
    const timing = rt.timeout(1, (rt) => rt.sleep(Infinity));
    const { stack } = await rejects(timing, "TimeoutError");
    equal(typeof stack, "string");
  },

  "timers and intervals refuse what is not a time": async (rt) => {
    throws(() => timer(rt, undefined as never), "TypeError");
    throws(() => timer(5 as never, 5), "TypeError");
    throws(() => timer(rt, 1).reset("5" as never), "TypeError");
    for (const resettable of [timer(rt, 1), rt.interval(1)]) {
      throws(() => resettable.reset(NaN), "TypeError");
      throws(() => resettable.resetAt(NaN), "TypeError");
    }
  },

  "retry backs off until an attempt succeeds": async (rt) => {
    const times: number[] = [];
    const attempt = (_: unknown, count: number): Promise<number> =>
      times.push(rt.now()) < 3 ? Promise.reject(new Error("again")) : Promise.resolve(count);
    equal(await retry(rt, attempt, { initialDelay: 2, jitter: 0 }), 3);
    ok(times[1]! >= times[0]! + 2 && times[2]! >= times[1]! + 4, "the pauses double");
  },

  "retry gives up with the last error, and never sleeps past the deadline": async (rt) => {
    let count = 0;
    const fail = (): Promise<never> => Promise.reject(new RangeError(`attempt ${++count}`));
    equal(
      (await rejects(retry(rt, fail, { attempts: 3, initialDelay: 0 }), "RangeError")).message,
      "attempt 3",
    );
    await rejects(retry(rt, fail, { retryIf: () => false }), "RangeError");
    await rejects(
      rt.timeout(60_000, (rt) => retry(rt, fail, { initialDelay: DAY, maxDelay: DAY })),
      "RangeError",
    );
    equal(count, 5);
    await rejects(
      rt.timeout(1, (rt) => retry(rt, forever, { attempts: Infinity })),
      "TimeoutError",
    );
  },
};

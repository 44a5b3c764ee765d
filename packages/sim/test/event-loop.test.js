import { setImmediate as immediate, setTimeout as delay } from "node:timers/promises";
import { explore, simulate } from "@anyrt/sim";
import { describe, expect, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";

/** The different logs that `program` writes in a search. */
async function ordersOf(program, options = {}) {
  const orders = new Set();
  const body = async (rt, sim) => {
    const log = [];
    await program((word) => log.push(word), rt, sim);
    await delay(100);
    orders.add(log.join(" "));
  };
  await explore(body, { globals: true, seed: 1, runs: 100, ...options });
  return [...orders].toSorted();
}

describe.each([{ lateTimers: 0 }, { lateTimers: 8 }])("with %j", (options) => {
  test("equal timers fire in the order set", async () => {
    const program = (log) => {
      for (const word of ["a", "b", "c"]) setTimeout(() => log(word), 10);
    };
    expect(await ordersOf(program, options)).toEqual(["a b c"]);
  });

  test("an earlier deadline fires first, for global timers and sleeps alike", async () => {
    const program = (log, rt) => {
      const sleeper = (ms) => async (rt) => {
        await rt.sleep(ms);
        await rt.mutex().lock(rt);
        log(ms);
      };
      rt.spawn(sleeper(13));
      setTimeout(() => log(12), 12);
      rt.spawn(sleeper(11));
      setTimeout(() => log(10), 10);
    };
    expect(await ordersOf(program, options)).toEqual(["10 11 12 13"]);
  });

  test("setTimeout(0) and setImmediate go in either order from the main script", async () => {
    const program = (log) => {
      setTimeout(() => log("timer"), 0);
      setImmediate(() => log("immediate"));
    };
    expect(await ordersOf(program, options)).toEqual(["immediate timer", "timer immediate"]);
  });

  test.each([
    ["a timer", () => delay(5)],
    ["a sleep", (rt) => rt.sleep(5)],
    ["I/O", (_, sim) => sim.delayed(() => {})()],
  ])("after %s, setImmediate goes before setTimeout(0)", async (_, wait) => {
    const program = async (log, rt, sim) => {
      await wait(rt, sim);
      setTimeout(() => log("timer"), 0);
      setImmediate(() => log("immediate"));
    };
    expect(await ordersOf(program, options)).toEqual(["immediate timer"]);
  });

  test("a timeout never beats work with an earlier deadline", async () => {
    const body = (rt) => rt.timeout(100, (rt) => rt.sleep(98));
    await expect(explore(body, { seed: 1, runs: 100, ...options })).resolves.toBeDefined();
  });
});

test("timerOrder: any lets timers that are due together swap", async () => {
  const program = (log) => {
    setTimeout(() => log("a"), 10);
    setTimeout(() => log("b"), 11);
  };
  expect(await ordersOf(program, { timerOrder: "any" })).toEqual(["a b"]);
  expect(await ordersOf(program, { timerOrder: "any", lateTimers: 4 })).toEqual(["a b", "b a"]);
});

test("a replay string remembers timerOrder", async () => {
  const body = async () => {
    const first = await Promise.race([delay(10, "a"), delay(10, "b")]);
    expect(first).toBe("a");
  };
  const { replay } = await rejection(explore(body, { globals: true, seed: 1, timerOrder: "any" }));
  const again = await rejection(simulate(body, { globals: true, replay }));
  expect(again.kind).toBe("error");
});

test("an interval is set again after its callback", async () => {
  const program = (log) => {
    let ticks = 0;
    const interval = setInterval(() => {
      log("tick");
      ticks++;
      if (ticks === 1) setTimeout(() => log("timer"), 10);
      else clearInterval(interval);
    }, 10);
  };
  expect(await ordersOf(program)).toEqual(["tick timer tick"]);
});

test("a paused host fires its overdue timers in order", async () => {
  const program = async (log, rt, sim) => {
    const host = sim.host("a", async (rt) => {
      setTimeout(() => log(20), 20);
      setTimeout(() => log(10), 10);
      await rt.sleep(15);
      log(15);
    });
    await rt.sleep(1);
    host.pause();
    await rt.sleep(50);
    host.resume();
  };
  expect(await ordersOf(program)).toEqual(["10 15 20"]);
});

test.each([true, false])("no step cuts into ticks and promises (globals: %s)", async (globals) => {
  const orders = new Set();
  const body = async (rt) => {
    let log = "";
    const chain = (letter) => async (rt) => {
      await rt.mutex().lock(rt);
      for (let link = 0; link < 5; link++) {
        log += letter;
        await new Promise((resolve) => process.nextTick(resolve));
      }
    };
    await Promise.all([rt.spawn(chain("a")), rt.spawn(chain("b"))]);
    orders.add(log);
  };
  await Promise.all([1, 2].map((seed) => explore(body, { globals, seed, runs: 50 })));
  expect([...orders].toSorted()).toEqual(["aaaaabbbbb", "bbbbbaaaaa"]);
});

test("a wait that is ready beats a timeout of 0, beside a task that spins", async () => {
  const body = async (rt) => {
    const [tx, rx] = rt.mpsc(1);
    tx.trySend("queued");
    rt.spawn(async (rt) => {
      for (let turn = 0; turn < 10; turn++) await rt.yield();
    });
    await rt.timeout(0, (rt) => rx.recv(rt));
  };
  await expect(explore(body, { seed: 1, runs: 200 })).resolves.toMatchObject({ runs: 200 });
});

test("a wait that is ready beats an immediate", async () => {
  const program = async (log, rt) => {
    setImmediate(() => log("immediate"));
    await rt.mutex().lock(rt);
    log("lock");
  };
  expect(await ordersOf(program)).toEqual(["lock immediate"]);
});

test.each([
  ["yields", (rt) => rt.yield()],
  ["ready waits", (rt) => rt.mutex().lock(rt)],
])("a timeout of 0 ends a loop of %s", async (_, wait) => {
  const spin = async (rt) => {
    for (;;) await wait(rt);
  };
  const failure = await rejection(simulate((rt) => rt.timeout(0, spin), { seed: 1 }));
  expect(failure.cause.name).toBe("TimeoutError");
});

test("time passes while immediates poll for a timer", async () => {
  const body = async () => {
    let isDone = false;
    setTimeout(() => {
      isDone = true;
    }, 10);
    while (!isDone) await immediate();
  };
  const { now } = await simulate(body, { globals: true, seed: 1 });
  expect(now).toBe(10);
});

test("a rejection may find its handler after a wait that is ready", async () => {
  const body = async (rt) => {
    const failing = Promise.reject(new Error("handled in time"));
    await rt.mutex().lock(rt);
    return failing.catch((error) => error.message);
  };
  const { value } = await simulate(body, { globals: true, seed: 1 });
  expect(value).toBe("handled in time");
});

test("a host's code stays its own after a promise that another host resolves", async () => {
  const body = async (rt, sim) => {
    let wake;
    const shared = new Promise((resolve) => {
      wake = resolve;
    });
    const readClock = async () => {
      await shared;
      return performance.now();
    };
    const ahead = sim.host("ahead", readClock, { clockOffset: 500 });
    sim.host("other", () => setTimeout(() => wake(), 10));
    return ahead.join(rt);
  };
  const { value } = await simulate(body, { globals: true, seed: 1 });
  expect(value).toBe(510);
});

import type { Checks } from "../adapter.js";
import { equal, forever, ok, rejects, started, throws } from "../assert.js";

/** Waiting for the first of several sources. */
export const select: Checks = {
  "takes from every kind of source": async (rt) => {
    const [mpsc, a] = rt.mpsc<number>(1);
    const [oneshot, b] = rt.oneshot<number>();
    const [watch, c] = rt.watch(0);
    const [broadcast, d] = rt.broadcast<number>(1);
    const sources = { a, b, c, d, idle: rt.spawn(forever), off: undefined };
    const sends = {
      a: () => mpsc.trySend(1),
      c: () => watch.send(1),
      d: () => broadcast.send(1),
      b: () => oneshot.send(1),
    };
    for (const [key, send] of Object.entries(sends)) {
      const { task } = await started(rt, (rt) => rt.select(sources));
      send();
      equal(await task, { key, value: 1 });
    }
    equal(await rt.select({ a, task: rt.spawn(() => 5) }), { key: "task", value: 5 });
    const start = rt.now() + 1;
    equal(await rt.select({ a, tick: rt.interval(5, { start }) }), { key: "tick", value: start });
  },

  "takes from exactly one, at random unless biased": async (rt) => {
    const [left, a] = rt.mpsc<number>(Infinity);
    const [right, b] = rt.mpsc<number>(Infinity);
    for (let n = 0; n < 70; n++) ok(left.trySend(n) && right.trySend(n), "both are ready");
    for (let n = 0; n < 6; n++) equal((await rt.select({ b, a }, { biased: true })).key, "b");
    for (let n = 0; n < 60; n++) await rt.select({ a, b });
    equal(a.length + b.length, 74);
    ok(a.length < 70 && b.length < 64, "ties went both ways");
  },

  "a closed source says so": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(1);
    const [other, idle] = rt.mpsc<number>(1);
    tx.trySend(1);
    tx.close();
    equal(await rt.select({ rx, idle }), { key: "rx", value: 1 });
    equal(await rt.select({ rx, idle }), { key: "rx", closed: true });
    const { task } = await started(rt, (rt) => rt.select({ gone: other.whenClosed }));
    idle.close();
    equal(await task, { key: "gone", closed: true });
  },

  "after is ready once, when its time has come": async (rt) => {
    const before = rt.now();
    const soon = rt.after(2);
    const { key, value } = await rt.select({ soon, never: rt.after(Infinity) });
    ok(key === "soon" && value >= before + 2 && rt.now() >= value, "it is not early");
    equal((await rt.select({ soon, next: rt.after(1) }, { biased: true })).key, "next");
  },

  "throws a task's failure": async (rt) => {
    await rejects(
      rt.select({ task: rt.spawn(() => Promise.reject(new RangeError("task"))) }),
      "RangeError",
    );
  },

  "a cancelled select takes nothing": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(1);
    const { task } = await started(rt, (rt) => rt.select({ rx }));
    tx.trySend(1);
    task.abort();
    equal(
      (await task.then(
        () => 1,
        () => 0,
      )) + rx.length,
      1,
    );
  },

  "the source that is not taken goes to its next waiter": async (rt) => {
    const [left, a] = rt.mpsc<string>(1);
    const [right, b] = rt.mpsc<string>(1);
    const { task: selecting } = await started(rt, (rt) => rt.select({ a, b }, { biased: true }));
    const { task: receiving } = await started(rt, (rt) => b.recv(rt));
    left.trySend("a");
    right.trySend("b");
    equal([(await selecting).value, await receiving], ["a", "b"]);
  },

  "a signal gives its reason once it aborts, and every time after": async (rt) => {
    const [, job] = rt.mpsc<number>(1);
    const controller = new AbortController();
    const sources = { stop: controller.signal, job };
    const { task: first } = await started(rt, (rt) => rt.select(sources));
    const { task: second } = await started(rt, (rt) => rt.select(sources));
    controller.abort("enough");
    equal(await first, { key: "stop", value: "enough" });
    equal(await second, { key: "stop", value: "enough" });
    equal(await rt.select(sources), { key: "stop", value: "enough" });
  },

  "a signal that wins leaves the other sources as they were": async (rt) => {
    const [tx, job] = rt.mpsc<number>(1);
    const stop = AbortSignal.abort("early");
    tx.trySend(1);
    equal(await rt.select({ stop, job }, { biased: true }), { key: "stop", value: "early" });
    equal(await job.recv(rt), 1);
  },

  "selects share one listener on a signal, and leave none behind": async (rt) => {
    const [tx, job] = rt.mpsc<number>(1);
    const stop = new AbortController().signal;
    const listeners = new Set<unknown>();
    Object.assign(stop, {
      addEventListener: (_type: string, listener: unknown) => listeners.add(listener),
      removeEventListener: (_type: string, listener: unknown) => listeners.delete(listener),
    });
    const { task: served } = await started(rt, (rt) => rt.select({ job, stop }));
    const { task: cancelled } = await started(rt, (rt) => rt.select({ job, stop }));
    equal(listeners.size, 1);
    tx.trySend(1);
    equal(await served, { key: "job", value: 1 });
    cancelled.abort();
    await rejects(cancelled, "AbortError");
    equal(listeners.size, 0);
    throws(() => rt.select({ stop, bad: new AbortController() as never }), "TypeError");
    equal(listeners.size, 0);
  },

  "a task that selects on its own signal is cancelled like any other": async (rt) => {
    const { task } = await started(rt, (rt) => rt.select({ stop: rt.signal }));
    task.abort();
    await rejects(task, "AbortError");
  },
};

import type { Checks } from "../adapter.js";
import { collect, equal, rejects, settle, started, throws } from "../assert.js";

/** The channel for the latest value. */
export const watch: Checks = {
  "a receiver sees the latest value, once": async (rt) => {
    const [tx, rx] = rt.watch(0);
    await rejects(
      rt.timeout(1, (rt) => rx.changed(rt)),
      "TimeoutError",
    );
    tx.send(1);
    tx.send(2);
    equal([rx.value, rx.hasChanged, await rx.changed(rt), rx.hasChanged], [2, true, 2, false]);
    tx.send(3);
    equal([rx.take(), rx.hasChanged], [3, false]);
  },

  "a clone has seen as much, and a subscriber has seen it all": async (rt) => {
    const [tx, rx] = rt.watch("a");
    tx.send("b");
    const clone = rx.clone();
    const subscriber = tx.subscribe();
    equal(
      [clone.take(), rx.hasChanged, subscriber.hasChanged, tx.receiverCount],
      ["b", true, false, 3],
    );
    const waits = Promise.all([clone.changed(rt), subscriber.changed(rt)]);
    tx.send("c");
    equal(await waits, ["c", "c"]);
  },

  "an unseen value comes before the end": async (rt) => {
    const [tx, rx] = rt.watch(0);
    const clone = tx.clone();
    tx.close();
    clone.send(1);
    clone.close();
    equal([await collect(rx.values(rt)), rx.value, tx.value], [[1], 1, 1]);
    await rejects(rx.changed(rt), "ClosedError");
    throws(() => tx.send(2), "ClosedError");
  },

  "with no receiver, send refuses and sendReplace does not": async (rt) => {
    const [tx, rx] = rt.watch(0);
    const { task } = await started(rt, (rt) => tx.closed(rt));
    rx.close();
    await task;
    equal(
      [tx.send(1), tx.value, tx.sendReplace(2), tx.subscribe().value, tx.send(3)],
      [false, 0, 0, 2, true],
    );
    await rejects(rx.changed(rt), "ClosedError");
  },

  "sendIfModified and update publish only a change": async (rt) => {
    const [tx, rx] = rt.watch(new Set([1]));
    equal(
      [tx.sendIfModified((set) => set.delete(2)), tx.update((set) => set), rx.hasChanged],
      [false, false, false],
    );
    equal(
      [tx.sendIfModified((set) => set.delete(1)), rx.hasChanged, rx.take().size],
      [true, true, 0],
    );
    equal([tx.update(() => new Set([5, 6])), rx.hasChanged, rx.value.size], [true, true, 2]);
  },

  "waitFor looks at the current value, and then at changes": async (rt) => {
    const [tx, rx] = rt.watch(1);
    equal(await rx.waitFor(rt, (n) => n === 1), 1);
    const { task } = await started(rt, (rt) => rx.waitFor(rt, (n) => n > 2));
    tx.send(2);
    await rt.yield();
    tx.send(3);
    equal(await task, 3);
    tx.close();
    await rejects(
      rx.waitFor(rt, (n) => n > 3),
      "ClosedError",
    );
  },

  "waits for a predicate on one receiver do not rob each other": async (rt) => {
    const [tx, rx] = rt.watch(0);
    const waits = Promise.all([1, 2].map(() => rx.waitFor(rt, (n) => n > 0)));
    await settle(rt);
    tx.send(1);
    equal(await waits, [1, 1]);
  },

  "a receiver that waits sees a value that is replaced at once": async (rt) => {
    const [tx, rx] = rt.watch("down");
    const { task } = await started(rt, (rt) => rx.changed(rt));
    tx.send("up");
    tx.send("down");
    equal(await task, "up");
  },

  "a closed receiver keeps the value that it had": async (rt) => {
    const [tx, rx] = rt.watch(0);
    rx.clone();
    tx.send(1);
    rx.close();
    tx.send(2);
    equal([rx.value, await rx.changed(rt)], [1, 1]);
  },

  "a receiver is closed by itself or with the last sender, even with a value to take": async (
    rt,
  ) => {
    const [tx, rx] = rt.watch(0);
    const other = tx.subscribe();
    other.close();
    equal([rx.isClosed, other.isClosed], [false, true]);
    tx.send(1);
    tx.close();
    equal(rx.isClosed, true);
    equal(await rx.changed(rt), 1);
  },
};

import type { Checks } from "../adapter.js";
import { collect, equal, rejects, started, throws } from "../assert.js";

/** The channel on which every receiver gets every value. */
export const broadcast: Checks = {
  "every receiver gets what is sent after it subscribed": async (rt) => {
    const [tx, early] = rt.broadcast<number>(4);
    equal(tx.send(1), 1);
    const late = tx.subscribe();
    const again = early.resubscribe();
    const tasks = [early, late, again].map((rx) => rt.spawn((rt) => collect(rx.values(rt))));
    equal(tx.send(2), 3);
    tx.close();
    equal(await Promise.all(tasks), [[1, 2], [2], [2]]);
  },

  "a slow receiver hears how much it missed, at an exact capacity": async (rt) => {
    const [tx, rx] = rt.broadcast<number>(3);
    for (let n = 1; n <= 5; n++) tx.send(n);
    equal((await rejects(rx.recv(rt), "LaggedError")).skipped, 2);
    equal([await rx.recv(rt), rx.tryRecv(), rx.length], [3, { value: 4 }, 1]);
  },

  "length counts the values that some receiver has not read": async (rt) => {
    const [tx, fast] = rt.broadcast<number>(4);
    const slow = tx.subscribe();
    tx.send(1);
    tx.send(2);
    await fast.recv(rt);
    equal(tx.length, 2);
    slow.close();
    tx.send(3);
    equal([tx.length, tx.receiverCount, await collect(slow.values(rt))], [2, 1, [1, 2]]);
    throws(() => slow.resubscribe(), "ClosedError");
  },

  "a send with no receiver does not end the channel": async (rt) => {
    const [tx, rx] = rt.broadcast<number>(1);
    const { task } = await started(rt, (rt) => tx.closed(rt));
    rx.close();
    await task;
    equal([tx.send(1), tx.length], [0, 0]);
    const next = tx.subscribe();
    await rejects(
      rt.timeout(1, (rt) => next.recv(rt)),
      "TimeoutError",
    );
    equal([tx.send(2), await next.recv(rt)], [1, 2]);
  },

  "a weak sender does not keep the channel open": async (rt) => {
    const [tx, rx] = rt.broadcast<number>(1);
    const weak = tx.downgrade();
    const handles = [tx, tx.clone(), weak.upgrade()!];
    equal([tx.strongCount, tx.weakCount, weak.sameChannel(rx)], [3, 1, true]);
    for (const handle of handles) handle.close();
    equal(weak.upgrade(), undefined);
    await rejects(rx.recv(rt), "ClosedError");
  },

  "a receiver is closed by itself or with the last sender, even with a value to take": async (
    rt,
  ) => {
    const [tx, rx] = rt.broadcast<number>(1);
    const other = tx.subscribe();
    other.close();
    equal([rx.isClosed, other.isClosed], [false, true]);
    tx.send(1);
    tx.close();
    equal(rx.isClosed, true);
    equal(await rx.recv(rt), 1);
  },
};

import type { Checks } from "../adapter.js";
import { equal, rejects, started, throws } from "../assert.js";

/** The channel for one value. */
export const oneshot: Checks = {
  "carries one value, once": async (rt) => {
    const [tx, rx] = rt.oneshot<undefined>();
    equal(rx.tryRecv(), undefined);
    await rejects(
      rt.timeout(1, (rt) => rx.recv(rt)),
      "TimeoutError",
    );
    equal([tx.send(undefined), rx.tryRecv()], [true, { value: undefined }]);
    throws(() => tx.send(undefined), "ClosedError");
    await rejects(rx.recv(rt), "ClosedError");
  },

  "closing the sender rejects the receiver": async (rt) => {
    const [tx, rx] = rt.oneshot();
    const { task } = await started(rt, (rt) => rejects(rx.recv(rt), "ClosedError"));
    tx.close();
    await task;
  },

  "the sender hears that the receiver has gone": async (rt) => {
    const [tx, rx] = rt.oneshot<number>();
    const { task } = await started(rt, (rt) => tx.closed(rt));
    equal([task.state, tx.isClosed], ["running", false]);
    rx.close();
    await task;
    equal([tx.isClosed, tx.send(1)], [true, false]);
  },

  "a value sent before the receiver closes can still be taken": async (rt) => {
    const [tx, rx] = rt.oneshot<number>();
    tx.send(1);
    rx.close();
    equal(await rx.recv(rt), 1);
  },

  "a receiver is closed once no send can come, even with a value to take": async (rt) => {
    const [tx, rx] = rt.oneshot<number>();
    equal(rx.isClosed, false);
    tx.send(1);
    equal(rx.isClosed, true);
    equal(await rx.recv(rt), 1);
    const [, unwanted] = rt.oneshot<number>();
    unwanted.close();
    equal(unwanted.isClosed, true);
  },
};

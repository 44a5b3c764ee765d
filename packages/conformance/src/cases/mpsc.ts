import { dispose } from "@anyrt/core/kit";
import type { Checks } from "../adapter.js";
import { collect, equal, ok, rejects, settle, started, throws } from "../assert.js";

/** The channel with many senders and one receiver. */
export const mpsc: Checks = {
  "delivers any value, in order, and then ends": async (rt) => {
    const [tx, rx] = rt.mpsc<unknown>(2);
    const values = [undefined, null, 0, "", { promise: 1 }];
    rt.spawn(async (rt) => {
      for (const value of values) await tx.send(rt, value);
      tx.close();
    });
    equal(await collect(rx.values(rt)), values);
    await rejects(rx.recv(rt), "ClosedError");
    throws(() => rx.tryRecv(), "ClosedError");
  },

  "serves waiting senders in arrival order": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(2);
    const arrivals: number[] = [];
    for (let n = 0; n < 6; n++)
      rt.spawn((rt) => {
        arrivals.push(n);
        return tx.send(rt, n);
      });
    await settle(rt);
    const received: number[] = [];
    while (received.length < 6) received.push(...(await rx.recvMany(rt, 4)));
    equal(received, arrivals);
  },

  "a large channel lets a waiting sender in after a single receive": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(100);
    while (tx.trySend(0));
    const { task } = await started(rt, (rt) => tx.send(rt, 1));
    await rx.recv(rt);
    equal(tx.trySend(2), false);
    await task;
    equal((await rx.recvMany(rt, 100)).at(-1), 1);
  },

  "try methods say where the others would wait": async (rt) => {
    const [tx, rx] = rt.mpsc<undefined>(1);
    equal([rx.tryRecv(), tx.capacity, tx.maxCapacity], [undefined, 1, 1]);
    equal(
      [tx.trySend(undefined), tx.trySend(undefined), tx.tryReserve(), tx.capacity],
      [true, false, undefined, 0],
    );
    equal(
      [rx.tryPeek(), rx.length, rx.tryRecv(), rx.length],
      [{ value: undefined }, 1, { value: undefined }, 0],
    );
  },

  "an unbounded channel never makes a sender wait": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(Infinity);
    const pending = tx.send(rt, -1);
    for (let n = 0; n < 3000; n++) ok(tx.trySend(n), "trySend succeeds");
    await pending;
    equal([(await rx.recvMany(rt, Infinity)).length, tx.capacity], [3001, Infinity]);
  },

  "ends with its last sender, after the sends that have begun": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(1);
    const clone = tx.clone();
    tx.close();
    tx.close();
    equal([tx.isClosed, clone.isClosed, clone.strongCount], [true, false, 1]);
    equal((await rejects(tx.send(rt, 9), "ClosedError")).value, 9);
    throws(() => tx.clone(), "ClosedError");
    const sends = [clone.send(rt, 1), clone.send(rt, 2)];
    clone.close();
    equal(await collect(rx.values(rt)), [1, 2]);
    await Promise.all(sends);
  },

  "closing the receiver refuses sends, and drains what is queued or reserved": async (rt) => {
    const [tx, rx] = rt.mpsc<string>(2);
    await tx.send(rt, "queued");
    const permit = await tx.reserve(rt);
    const { task: blocked } = await started(rt, (rt) =>
      rejects(tx.send(rt, "blocked"), "ClosedError"),
    );
    const { task: watching } = await started(rt, (rt) => tx.closed(rt));
    rx.close();
    await watching;
    equal(
      [(await blocked).value, throws(() => tx.trySend("late"), "ClosedError").value],
      ["blocked", "late"],
    );
    const { task: draining } = await started(rt, (rt) => collect(rx.values(rt)));
    ok(permit.send("reserved") === tx, "a permit gives its sender back");
    equal(await draining, ["queued", "reserved"]);
  },

  "disposing the receiver drops the queue": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(2);
    tx.trySend(1);
    rx[dispose]();
    equal([rx.length, tx.isClosed], [0, true]);
    await rejects(rx.recv(rt), "ClosedError");
  },

  "a permit holds room, keeps the channel open, and works once": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(3);
    const [first, second] = await tx.reserveMany(rt, 2);
    equal([tx.capacity, tx.tryReserveMany(2)], [1, undefined]);
    throws(() => tx.reserveMany(rt, 4), "RangeError");
    first!.send(1);
    equal(throws(() => first!.send(2), "ClosedError").value, 2);
    first!.release();
    equal(tx.capacity, 1);
    tx.close();
    const { task } = await started(rt, (rt) => collect(rx.values(rt)));
    equal(task.state, "running");
    ok(second!.release() === tx, "release gives the sender back");
    equal([await task, tx.capacity], [[1], 3]);
  },

  "sendAll may overfill the channel, which has room again once drained": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(1);
    (await tx.reserve(rt)).sendAll([1, 2, 3]);
    equal([await rx.recvMany(rt, 2), tx.capacity, tx.trySend(4)], [[1, 2], 0, false]);
    equal([await rx.recv(rt), tx.capacity], [3, 1]);
  },

  "a weak sender does not keep the channel open": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(1);
    const weak = tx.downgrade();
    const own = rx.weakSender();
    const strong = own.upgrade()!;
    equal([tx.strongCount, tx.weakCount], [2, 2]);
    strong.close();
    tx.close();
    own.close();
    equal([weak.upgrade(), weak.weakCount], [undefined, 1]);
    throws(() => own.upgrade(), "ClosedError");
    await rejects(rx.recv(rt), "ClosedError");
  },

  "sameChannel compares any two handles, even closed ones": async (rt) => {
    const [ours, theirs] = [0, 1].map(() => {
      const [tx, rx] = rt.mpsc(1);
      return [tx, tx.downgrade(), tx.tryReserve()!, rx];
    });
    for (const handle of ours!) {
      handle.close();
      ok(
        ours!.every((other) => handle.sameChannel(other)),
        "its own handles match",
      );
      ok(!theirs!.some((other) => handle.sameChannel(other)), "other handles do not");
    }
  },

  "leaving a loop over values closes nothing": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(2);
    tx.trySend(1);
    tx.trySend(2);
    for await (const value of rx.values(rt)) if (value === 1) break;
    equal([await rx.recv(rt), tx.isClosed], [2, false]);
  },

  "a sender's failure comes after its values, once": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(1);
    tx.trySend(1);
    tx.fail(new RangeError("source"));
    equal(await rx.recv(rt), 1);
    await rejects(collect(rx.values(rt)), "RangeError");
    await rejects(rx.recv(rt), "ClosedError");
  },

  "trySend and close do not overtake a send that has room": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(Infinity);
    // Enough of them that some are held back for the host's turn.
    const sends = Array.from({ length: 300 }, (_, n) => {
      const send = tx.send(rt, 2 * n);
      tx.trySend(2 * n + 1);
      return send;
    });
    sends.push(tx.send(rt, 600));
    rx.close();
    await Promise.all(sends);
    equal(await rx.recvMany(rt, Infinity), [...Array(601).keys()]);
  },

  "a value goes to the receiver that waits, not to a later tryRecv": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(1);
    const { task } = await started(rt, (rt) => rx.recv(rt));
    tx.trySend(1);
    equal([rx.tryRecv(), await task], [undefined, 1]);
  },
};

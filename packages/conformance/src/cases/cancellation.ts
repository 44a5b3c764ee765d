import { type AsyncRuntime, taskSet } from "@anyrt/core";
import type { Checks } from "../adapter.js";
import { equal, forever, never, ok, rejects, settle, started } from "../assert.js";

/** How cancellation flows, and that it loses nothing. */
export const cancellation: Checks = {
  "an abort reaches descendants, with its reason as the cause": async (rt) => {
    const causes: unknown[] = [];
    const note = (error: unknown): number => causes.push((error as Error).cause);
    const { task } = await started(rt, async (rt) => {
      await Promise.all([rt.spawn(forever).catch(note), rt.timeout(60_000, forever).catch(note)]);
      await forever(rt);
    });
    task.abort("why");
    equal((await rejects(task, "AbortError")).cause, "why");
    equal([causes, task.state], [["why", "why"], "aborted"]);
  },

  "every later wait of a cancelled task rejects, even one that is ready": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(2);
    tx.trySend(1);
    const { task } = await started(rt, async (rt) => {
      await rejects(forever(rt), "AbortError");
      for (const attempt of [
        () => rx.recv(rt),
        () => tx.send(rt, 2),
        () => rt.yield(),
        () => rt.timeout(9, () => 0),
      ]) {
        await rejects(attempt(), "AbortError");
      }
      return [rt.isCancelled, rt.signal.aborted];
    });
    task.abort();
    equal([await task, task.state, rx.length], [[true, true], "done", 1]);
  },

  "a task that is aborted before it starts still runs its finally blocks": async (rt) => {
    const lock = rt.mutex(0);
    const guard = await lock.lock(rt);
    const task = rt.spawn((rt) => forever(rt).finally(() => guard.release()));
    task.abort();
    await rejects(task, "AbortError");
    equal(lock.isLocked, false);
  },

  "a failure cancels the task's children": async (rt) => {
    let child: PromiseLike<void> | undefined;
    const task = rt.spawn((rt) => {
      child = rt.spawn(forever);
      throw new RangeError("parent");
    });
    const error = await rejects(task, "RangeError");
    ok((await rejects(child!, "AbortError")).cause === error, "the failure is the cause");
  },

  "a handle settles only when its body has unwound": async (rt) => {
    const log: string[] = [];
    const { task } = await started(rt, (rt) =>
      forever(rt).finally(async () => {
        await rt.shield((rt) => rt.sleep(3));
        log.push("cleaned");
      }),
    );
    task.abort();
    equal(task.state, "running");
    await rejects(task, "AbortError");
    equal(log, ["cleaned"]);
  },

  "an outside signal aborts the task": async (rt) => {
    const controller = new AbortController();
    const task = rt.spawn(forever, { signal: controller.signal });
    await settle(rt);
    controller.abort("outside");
    equal((await rejects(task, "AbortError")).cause, "outside");
    await rejects(rt.spawn(forever, { signal: controller.signal }), "AbortError");
  },

  "only the timeout that expired throws TimeoutError": async (rt) => {
    let inner = "";
    const outer = rt.timeout(1, (rt) =>
      rt.timeout(60_000, forever).catch((error: Error) => {
        inner = error.name;
        return Promise.reject(error);
      }),
    );
    await rejects(outer, "TimeoutError");
    equal(inner, "AbortError");
    equal(
      await rt.timeout(60_000, (rt) => rt.timeout(1, forever).catch((error: Error) => error.name)),
      "TimeoutError",
    );
  },

  "a cancelled body that returns gives its value": async (rt) => {
    equal(await rt.timeout(1, (rt) => forever(rt).catch(() => "fallback")), "fallback");
    const nested = rt.timeout(1, (rt) =>
      rt.timeout(60_000, never).catch(() => "inner gave up first"),
    );
    equal(await nested, "inner gave up first");
  },

  "a timeout rejects even if its body ignores cancellation": async (rt) => {
    await rejects(rt.timeout(1, never), "TimeoutError");
  },

  "a shield keeps out cancellation and deadlines, for as long as it lasts": async (rt) => {
    const { task } = await started(rt, (rt) =>
      forever(rt).catch(() =>
        rt.shield(async (rt) => {
          await rt.sleep(2);
          await rejects(rt.timeout(1, forever), "TimeoutError");
          return { left: rt.spawn(forever) };
        }),
      ),
    );
    task.abort();
    await rejects((await task)!.left, "AbortError");
    equal(await rt.timeout(60_000, (rt) => rt.shield((rt) => rt.deadline)), Infinity);
  },

  "a receive that times out leaves the next message": async (rt) => {
    const [tx, rx] = rt.mpsc<string>(1);
    await rejects(
      rt.timeout(1, (rt) => rx.recv(rt)),
      "TimeoutError",
    );
    tx.trySend("kept");
    equal(await rx.recv(rt), "kept");
  },

  "a value and a deadline in one instant give the value or leave it": async (rt) => {
    const [tx, rx] = rt.mpsc<string>(1);
    const instant = rt.now() + 2;
    const sending = rt.spawn(async (rt) => {
      await rt.sleepUntil(instant);
      return tx.send(rt, "v");
    });
    const got = await rt
      .timeoutAt(instant, (rt) => rx.recv(rt))
      .then(
        (value) => [value],
        () => [],
      );
    await sending;
    equal(got.length + rx.length, 1);
  },

  "a send that times out has sent nothing": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(1);
    tx.trySend(0);
    const instant = rt.now() + 2;
    const taking = rt.spawn(async (rt) => {
      await rt.sleepUntil(instant);
      return rx.recv(rt);
    });
    const sent = await rt
      .timeoutAt(instant, (rt) => tx.send(rt, 1))
      .then(
        () => 1,
        () => 0,
      );
    await taking;
    equal([rx.length, tx.capacity], [sent, 1 - sent]);
  },

  "a receiver that is woken and then aborted passes its turn on": async (rt) => {
    const [tx, rx] = rt.mpsc<string>(1);
    const { task: first } = await started(rt, (rt) => rx.recv(rt));
    const { task: second } = await started(rt, (rt) => rx.recv(rt));
    tx.trySend("only");
    first.abort();
    equal(await first.catch(() => second), "only");
  },

  "a lock granted in the instant of an abort is not lost": async (rt) => {
    const lock = rt.mutex(0);
    const guard = await lock.lock(rt);
    const { task: first } = await started(rt, (rt) => lock.withLock(rt, () => {}));
    const { task: second } = await started(rt, (rt) => lock.withLock(rt, () => "next"));
    guard.release();
    first.abort();
    await first.catch(() => {});
    equal([await second, lock.isLocked], ["next", false]);
  },

  "no waiter of a cancelled tree takes what another leaves": async (rt) => {
    const permits = rt.semaphore(1);
    const { task } = await started(rt, async (rt) => {
      const large = permits.acquire(rt, 2);
      return Promise.allSettled([large, permits.acquire(rt, 1)]);
    });
    task.abort();
    equal(
      [(await task).map(({ status }) => status), permits.available],
      [["rejected", "rejected"], 1],
    );
  },

  "a timeout that is aborted from outside waits for shielded clean-up": async (rt) => {
    const cleanUp = async (rt: AsyncRuntime): Promise<string> => {
      await rt.shield((rt) => rt.sleep(2));
      await rt.shield((rt) => rt.sleep(2));
      return "cleaned";
    };
    const { task } = await started(rt, (rt) =>
      rt.timeout(60_000, (rt) => forever(rt).catch(() => cleanUp(rt))),
    );
    task.abort();
    equal(await task, "cleaned");
  },

  "a timeout that is aborted waits for a shield only until its deadline": async (rt) => {
    const [release, released] = rt.oneshot<void>();
    const shielded = (rt: AsyncRuntime): Promise<void> => rt.shield((rt) => released.recv(rt));
    const { task } = await started(rt, (rt) => rt.timeout(30, shielded));
    task.abort();
    const outcome = await task.then(
      () => "resolved",
      () => "rejected",
    );
    equal(outcome, "rejected");
    release.send();
  },

  "a task set's failure that nobody takes fails the scope around it": async (rt) => {
    const scope = rt.scope((rt) => taskSet(rt).spawn(() => Promise.reject(new RangeError("lost"))));
    await rejects(scope, "RangeError");
  },
};

import { taskLocal, taskSet } from "@anyrt/core";
import { dispose } from "@anyrt/core/kit";
import type { Checks } from "../adapter.js";
import { collect, equal, forever, ok, rejects, settle, started, throws } from "../assert.js";

/** Spawning, joining, task sets and task-local values. */
export const tasks: Checks = {
  "a body never starts inside spawn": async (rt) => {
    let hasRun = false;
    const task = rt.spawn(() => {
      hasRun = true;
      return hasRun;
    });
    equal([hasRun, task.state], [false, "running"]);
    equal([await task, task.state], [true, "done"]);
  },

  "a handle rejects with the body's own error": async (rt) => {
    const error = new SyntaxError("mine");
    const task = rt.spawn(() => Promise.reject(error));
    ok((await rejects(task.join(rt), "SyntaxError")) === error, "join gives the same error");
    ok((await rejects(task, "SyntaxError")) === error, "await gives the same error");
    equal(task.state, "failed");
  },

  "returning a handle joins it": async (rt) => {
    equal(await rt.spawn((rt) => rt.spawn(() => 7)), 7);
  },

  "cancelling a join leaves the task running": async (rt) => {
    const [tx, rx] = rt.oneshot<number>();
    const task = rt.spawn((rt) => rx.recv(rt));
    await rejects(
      rt.timeout(1, (rt) => task.join(rt)),
      "TimeoutError",
    );
    tx.send(3);
    equal(await task, 3);
  },

  "children of a task that returns pass to its parent": async (rt) => {
    const [tx, rx] = rt.oneshot<{ orphan: PromiseLike<void>; signal: AbortSignal }>();
    const parent = rt.spawn(async (rt) => {
      tx.send(await rt.spawn((rt) => ({ orphan: rt.spawn(forever), signal: rt.signal })));
      await forever(rt);
    });
    const { orphan, signal } = await rx.recv(rt);
    await settle(rt);
    equal(signal.aborted, false);
    parent.abort();
    await rejects(orphan, "AbortError");
    equal(signal.aborted, true);
  },

  "what a timeout's body returns lives on, free of the deadline": async (rt) => {
    const made = await rt.timeout(5, (rt) => ({
      rt,
      child: rt.spawn(async (rt) => {
        await rt.sleep(15);
        return rt.deadline;
      }),
    }));
    equal([await made.child, made.rt.deadline], [Infinity, Infinity]);
    await made.rt.sleep(1);
  },

  "a scope waits for all its descendants": async (rt) => {
    const log: string[] = [];
    const value = await rt.scope((rt) => {
      rt.spawn((rt) => {
        rt.spawn(async (rt) => {
          await rt.sleep(3);
          log.push("grandchild");
        });
      });
      return "body";
    });
    equal([value, log], ["body", ["grandchild"]]);
  },

  "the first failure in a scope cancels the rest": async (rt) => {
    let unwound = 0;
    const scope = rt.scope(async (rt) => {
      rt.spawn((rt) =>
        forever(rt).finally(async () => {
          await rt.shield((rt) => rt.sleep(2));
          unwound++;
        }),
      );
      rt.spawn(() => Promise.reject(new RangeError("first")));
      await forever(rt);
    });
    await rejects(scope, "RangeError");
    equal(unwound, 1);
  },

  "a deeper failure fails a scope only if nobody joins it": async (rt) => {
    const fail = (): Promise<never> => Promise.reject(new RangeError("deep"));
    equal(
      await rt.scope((rt) => rt.spawn((rt) => rt.spawn(fail).catch(() => "handled"))),
      "handled",
    );
    const scope = rt.scope((rt) => {
      rt.spawn((rt) => {
        rt.spawn(fail);
        return forever(rt);
      });
    });
    await rejects(scope, "RangeError");
  },

  "a scope whose children were cut short does not succeed": async (rt) => {
    await rejects(
      rt.timeout(1, (rt) => rt.scope((rt) => void rt.spawn(forever))),
      "TimeoutError",
    );
  },

  "a task set gives results as they finish, within its limit": async (rt) => {
    const set = taskSet<number>(rt, { limit: 2 });
    const gates = [0, 1, 2].map(() => rt.oneshot<void>());
    const begun: number[] = [];
    gates.forEach(([, rx], index) =>
      set.spawn(async (rt) => {
        begun.push(index);
        await rx.recv(rt);
        return index;
      }),
    );
    await settle(rt);
    equal([begun.toSorted((a, b) => a - b), set.size], [[0, 1], 3]);
    for (const index of [1, 2, 0]) {
      gates[index]![0].send();
      equal(await set.next(rt), index);
    }
    equal(await collect(set.values(rt)), []);
    await rejects(set.next(rt), "ClosedError");
  },

  "a task set throws a failure to its taker, and closing aborts the rest": async (rt) => {
    const set = taskSet<void>(rt, { limit: 2 });
    const log: string[] = [];
    set.spawn((rt) => forever(rt).finally(() => log.push("aborted")));
    set.spawn(() => Promise.reject(new RangeError("member")));
    await rejects(set.next(rt), "RangeError");
    set.close();
    equal([await collect(set.values(rt)), log], [[], ["aborted"]]);
    throws(() => set.spawn(() => {}), "ClosedError");
  },

  "children inherit task-local values, and parents do not": async (rt) => {
    const user = taskLocal("nobody");
    const inner = await user.run(rt, "ada", async (rt) => {
      const child = rt.spawn((rt) => rt.timeout(1000, (rt) => user.get(rt)));
      await rt.spawn((rt) => user.set(rt, "eve"));
      return [await child, user.get(rt)];
    });
    equal([inner, user.get(rt)], [["ada", "ada"], "nobody"]);
  },

  "disposing a handle aborts its task": async (rt) => {
    const { task } = await started(rt, forever);
    task[dispose]();
    await rejects(task, "AbortError");
  },
};

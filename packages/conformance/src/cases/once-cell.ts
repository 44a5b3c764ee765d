import { type AsyncRuntime, type JoinHandle, type OnceCell, onceCell } from "@anyrt/core";
import type { Checks } from "../adapter.js";
import { equal, forever, rejects, settle, started, throws } from "../assert.js";

/** A value that is loaded once. */
export const cells: Checks = {
  "loads on the first get, and once for all callers": async (rt) => {
    let loads = 0;
    const cell = onceCell(async (rt) => {
      loads++;
      await rt.sleep(1);
      return "value";
    });
    equal([cell.state, cell.tryGet(), loads], ["empty", undefined, 0]);
    equal(await Promise.all([cell.get(rt), cell.get(rt)]), ["value", "value"]);
    equal(await cell.get(rt), "value");
    equal([cell.state, cell.tryGet(), loads], ["ready", { value: "value" }, 1]);
  },

  "keeps undefined like any other value": async (rt) => {
    let loads = 0;
    const cell = onceCell(() => {
      loads++;
    });
    await cell.get(rt);
    await cell.get(rt);
    equal([cell.tryGet(), loads], [{ value: undefined }, 1]);
  },

  "when the loading caller is cancelled, the next loads once that has unwound": async (rt) => {
    const log: string[] = [];
    const cell = onceCell(async (rt) => {
      log.push("load");
      if (log.length > 1) return "second";
      try {
        return await forever(rt);
      } finally {
        await rt.shield((rt) => rt.sleep(1));
        log.push("unwound");
      }
    });
    const { task: first } = await started(rt, (rt) => cell.get(rt));
    const { task: second } = await started(rt, (rt) => cell.get(rt));
    const { task: third } = await started(rt, (rt) => cell.get(rt));
    equal(cell.state, "loading");
    first.abort();
    await rejects(first, "AbortError");
    equal([await second, await third], ["second", "second"]);
    equal(log, ["load", "unwound", "load"]);
  },

  "a waiter that is cancelled leaves the load alone": async (rt) => {
    const [tx, rx] = rt.oneshot<number>();
    const cell = onceCell((rt) => rx.recv(rt));
    const { task: loading } = await started(rt, (rt) => cell.get(rt));
    await rejects(
      rt.timeout(1, (rt) => cell.get(rt)),
      "TimeoutError",
    );
    tx.send(7);
    equal(await loading, 7);
  },

  "a load that returns although it was cancelled is kept": async (rt) => {
    const cell = onceCell((rt) => forever(rt).catch(() => "late"));
    const { task } = await started(rt, (rt) => cell.get(rt));
    task.abort();
    equal(await task, "late");
    equal(cell.state, "ready");
  },

  "a failure goes to the caller that loaded, and is not kept": async (rt) => {
    let helper: JoinHandle<void> | undefined;
    const cell = onceCell((rt) => {
      if (helper) return "second";
      helper = rt.spawn(forever);
      throw new RangeError("first");
    });
    const first = rejects(cell.get(rt), "RangeError");
    const second = cell.get(rt);
    await first;
    equal(await second, "second");
    await rejects(helper!, "AbortError");
  },

  "a loader that needs its own cell fails instead of hanging": async (rt) => {
    const a: OnceCell<number> = onceCell((rt) => b.get(rt));
    const b: OnceCell<number> = onceCell((rt) => rt.scope((rt) => a.get(rt)));
    await rejects(a.get(rt), "TypeError");
    equal([a.state, b.state], ["empty", "empty"]);
  },

  "a task that the loader starts may wait for the cell": async (rt) => {
    let helper: JoinHandle<number> | undefined;
    const cell: OnceCell<number> = onceCell(async (rt) => {
      helper = rt.spawn((rt) => cell.get(rt));
      await settle(rt);
      return 1;
    });
    await cell.get(rt);
    equal(await helper, 1);
  },

  "refuses a loader that is no function, and a get without rt": async () => {
    throws(() => onceCell(Promise.resolve(1) as never), "TypeError");
    throws(() => onceCell(() => 1).get(undefined as unknown as AsyncRuntime), "TypeError");
  },
};

import { AsyncLocalStorage } from "node:async_hooks";
import { createRuntime, taskSet } from "@anyrt/core";
import { createEffectRuntime } from "@anyrt/effect";
import { createNodeRuntime, nodeDriver } from "@anyrt/node";
import { createClient } from "@anyrt/rpc";
import { explore, simulate } from "@anyrt/sim";
import { createWebRuntime } from "@anyrt/web";
import { describe, expect, test } from "vitest";
import { runScript } from "../support/programs.js";
import { closing, nodeRuntime } from "../support/runtimes.js";

const USERS = ["A", "B", "C"];
const storage = new AsyncLocalStorage();
const who = () => storage.getStore();
const asEachUser = (act) => Promise.all(USERS.map((user) => storage.run(user, act)));

test.each([createNodeRuntime, createWebRuntime, createEffectRuntime])(
  "onError runs in the context in which it was given, each time afresh (%o)",
  async (create) => {
    const seen = [];
    function onError() {
      seen.push(who());
      storage.enterWith("entered");
    }
    const rt = closing(storage.run("start-up", () => create({ onError })));
    await asEachUser(() => void rt.spawn(() => Promise.reject(new Error("unjoined"))));
    await rt.close();
    expect(seen).toEqual(["start-up", "start-up", "start-up"]);
  },
);

test("without onError, a failure is an unhandled rejection in its own task's context", async () => {
  const printed = await runScript(`
    import { AsyncLocalStorage } from "node:async_hooks";
    import { createNodeRuntime } from "@anyrt/node";
    const storage = new AsyncLocalStorage();
    const rt = createNodeRuntime();
    process.on("unhandledRejection", (user) => console.log(user, storage.getStore()));
    for (const user of ["A", "B"]) storage.run(user, () => rt.spawn(() => Promise.reject(user)));
  `);
  expect(printed).toBe("A A\nB B\n");
});

test("bodies keep their contexts on a driver that knows of none", async () => {
  const rt = closing(createRuntime({ ...nodeDriver, contexts: undefined }));
  expect(await asEachUser(() => rt.spawn(who))).toEqual(USERS);

  const set = taskSet(rt, { limit: 1 });
  await asEachUser(() => set.spawn(who));
  for (const user of USERS) expect(await set.next(rt)).toBe(user);
});

test("a transport sends in the context of its connection, not in a caller's", async () => {
  const rt = nodeRuntime();
  const senders = [];
  const transport = {
    send: async () => void senders.push(who()),
    trySend: () => senders.push(who()) > 0,
    receive: (rt) => rt.sleep(Infinity),
    close() {},
  };
  const client = storage.run("start-up", () => createClient(rt, transport));
  await rt.yield();
  await asEachUser(() => client.notify(rt, "log"));
  await rt.yield();
  expect(senders).toEqual(["start-up"]);
});

describe("in the simulator", () => {
  test.each(["setTimeout", "setImmediate", "setInterval"])("%s keeps its context", (name) =>
    explore(
      async () => {
        const later = () => new Promise((resolve) => globalThis[name](() => resolve(who()), 5));
        expect(await asEachUser(later)).toEqual(USERS);
      },
      { globals: true, seed: 1, runs: 20 },
    ),
  );

  test("the body runs in the context of the call, and no run sees what another entered", async () => {
    const seen = new Set();
    function body() {
      seen.add(who());
      storage.enterWith("entered");
    }
    await storage.run("test", () => explore(body, { seed: 1, runs: 3 }));
    expect([...seen]).toEqual(["test"]);
  });

  test("a host restarts in the context in which it was made", async () => {
    const { value } = await simulate(async (rt, sim) => {
      const host = storage.run("maker", () => sim.host("a", who));
      storage.run("restarter", () => host.restart());
      return host.join(rt);
    });
    expect(value).toBe("maker");
  });

  test("a pool's job does not see its caller's context, as on a thread", async () => {
    const { value } = await simulate((rt, sim) => {
      const pool = sim.pool({ who });
      return storage.run("caller", () => pool.run(rt, "who"));
    });
    expect(value).toBeUndefined();
  });

  test("a Node runtime that outlives runs sleeps in the virtual time of each", async () => {
    const outer = nodeRuntime();
    for (const ms of [5000, 20]) {
      const { now } = await simulate(() => outer.sleep(ms), { globals: true });
      expect(now).toBe(ms);
    }
    await outer.sleep(1);
  });
});

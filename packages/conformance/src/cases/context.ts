import {
  type AsyncRuntime,
  fromPromise,
  onceCell,
  retry,
  taskSet,
  wait,
  WaitQueue,
} from "@anyrt/core";
import { driverOf } from "@anyrt/core/kit";
import type { Checks } from "../adapter.js";
import { collect, equal, forever, rejects, settle } from "../assert.js";

interface Storage {
  run<T>(store: string, action: () => T): T;
  enterWith(store: string): void;
  getStore(): string | undefined;
  disable(): void;
}

interface Host {
  process?: {
    getBuiltinModule?(name: string): { AsyncLocalStorage: new () => Storage } | undefined;
  };
}

const USERS = ["A", "B", "C"];
/** More waits than one task may make in a turn. */
const BUSY_WAITS = 300;

type Check = (rt: AsyncRuntime, storage: Storage) => Promise<void>;

/** Calls `act` once for each user, in that user's context, and expects each to give its own user. */
async function expectOwnUsers(storage: Storage, act: () => PromiseLike<unknown>): Promise<void> {
  const results = USERS.map((user) => storage.run(user, act));
  equal(await Promise.all(results), USERS);
}

/** A check that holds only where the driver can switch contexts inside a call. */
function givenContexts(check: Check): Check {
  return (rt, storage) => (driverOf(rt).contexts ? check(rt, storage) : Promise.resolve());
}

const checks: Readonly<Record<string, Check>> = {
  "a body runs in the context of its spawn": (rt, storage) =>
    expectOwnUsers(storage, () => rt.spawn(() => storage.getStore())),

  "a body keeps its context through timers, channels and locks": (rt, storage) => {
    const mutex = rt.mutex(0);
    const barrier = rt.barrier(USERS.length);
    return expectOwnUsers(storage, () =>
      rt.spawn(async (rt) => {
        await rt.sleep(1);
        await barrier.wait(rt);
        return mutex.withLock(rt, () => storage.getStore());
      }),
    );
  },

  "a body keeps its context when starts are put off to a later turn": (rt, storage) =>
    expectOwnUsers(storage, async () => {
      const seen = new Set<unknown>();
      for (let i = 0; i < BUSY_WAITS; i++) seen.add(await rt.spawn(() => storage.getStore()));
      return [...seen].join();
    }),

  "a block keeps its context when it is put off to a later turn": (rt, storage) =>
    expectOwnUsers(storage, async () => {
      const blocks = Array.from({ length: BUSY_WAITS }, () => rt.scope(() => storage.getStore()));
      return [...new Set(await Promise.all(blocks))].join();
    }),

  "each attempt of a retry runs in the caller's context": (rt, storage) => {
    const failOnce = (_rt: AsyncRuntime, attempt: number): unknown => {
      if (attempt === 1) throw new Error("not yet");
      return storage.getStore();
    };
    return expectOwnUsers(storage, () => retry(rt, failOnce, { initialDelay: 1 }));
  },

  "a queued member of a task set runs in the context that added it": async (rt, storage) => {
    const set = taskSet<unknown>(rt, { limit: 1 });
    for (const user of USERS) storage.run(user, () => set.spawn(() => storage.getStore()));
    equal(await collect(set.values(rt)), USERS);
  },

  "a cell's loader runs in the context of the caller that loads": (rt, storage) => {
    const cell = storage.run("maker", () =>
      onceCell(async (rt) => {
        const user = storage.getStore();
        await rt.sleep(1);
        throw new Error(user);
      }),
    );
    return expectOwnUsers(storage, () => cell.get(rt).catch((error: Error) => error.message));
  },

  "what a body enters reaches neither its neighbour nor its spawner": (rt, storage) =>
    storage.run("outer", async () => {
      const entering = rt.spawn(() => storage.enterWith("inner"));
      const neighbour = rt.spawn(() => storage.getStore());
      await entering;
      equal([await neighbour, storage.getStore()], ["outer", "outer"]);
    }),

  "a lazy thenable starts in the context that waits for it": (rt, storage) =>
    expectOwnUsers(storage, () => {
      // oxlint-disable-next-line unicorn/no-thenable
      const query = { then: (resolve: (user: unknown) => void) => resolve(storage.getStore()) };
      return fromPromise(rt, query as PromiseLike<unknown>);
    }),

  "a signal's listener hears of a timeout in the timeout's context": givenContexts((rt, storage) =>
    expectOwnUsers(storage, async () => {
      let heardBy: unknown;
      const timing = rt.timeout(1, (rt) => {
        rt.signal.addEventListener("abort", () => {
          heardBy = storage.getStore();
        });
        return forever(rt);
      });
      await rejects(timing, "TimeoutError");
      return heardBy;
    }),
  ),

  "an operation takes in its waiter's context, not its waker's": givenContexts(
    async (rt, storage) => {
      let isOpen = false;
      const source = {
        label: "gate.pass",
        queue: new WaitQueue(),
        isClosed: false,
        isReady: () => isOpen,
        take: () => storage.getStore(),
      };
      const waiting = expectOwnUsers(storage, () => wait(rt, source));
      const selecting = expectOwnUsers(storage, async () => {
        const { value } = await rt.select({ gate: { source } });
        return value;
      });
      await settle(rt);
      isOpen = true;
      storage.run("waker", () => source.queue.wake());
      await Promise.all([waiting, selecting]);
    },
  ),
};

/** The checks of async contexts, on an engine that has `AsyncLocalStorage`. */
export function contextChecks(): Checks {
  const hooks = (globalThis as Host).process?.getBuiltinModule?.("node:async_hooks");
  if (hooks === undefined) return {};
  const withStorage = (check: Check) => async (rt: AsyncRuntime) => {
    const storage = new hooks.AsyncLocalStorage();
    try {
      await check(rt, storage);
    } finally {
      storage.disable();
    }
  };
  return Object.fromEntries(
    Object.entries(checks).map(([name, check]) => [name, withStorage(check)]),
  );
}

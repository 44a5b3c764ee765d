import { AsyncLocalStorage } from "node:async_hooks";
import { Sema } from "async-sema";
import pTimeout from "p-timeout";
import { sum, sumBelow, times } from "../program.js";
import { anyrt, type Workload } from "./workload.js";

const CLIENTS = 20;
const REQUESTS = 500;
const MINUTE = 60_000;

const requestId = new AsyncLocalStorage<number>();

/** Each client makes its requests one after another, and each request has a context of its own. */
async function serve(handle: () => PromiseLike<number>): Promise<number> {
  const clients = times(CLIENTS, async () => {
    let total = 0;
    for (let id = 0; id < REQUESTS; id++) total += await requestId.run(id, handle);
    return total;
  });
  const totals = await Promise.all(clients);
  // Otherwise Node 20 would go on tracking contexts during the other rows.
  requestId.disable();
  return sum(totals);
}

/** The work under the lock. A request that had lost its context would spoil the sum. */
async function readRequestId(): Promise<number> {
  await Promise.resolve();
  return requestId.getStore()!;
}

/** A server with tracing. Effect is not a peer here, since its fibers share each other's contexts. */
export const tracedRequests: Workload = {
  name: "requests in AsyncLocalStorage, each with a timeout and a lock",
  operations: CLIENTS * REQUESTS,
  expected: CLIENTS * sumBelow(REQUESTS),
  target: [1, 2],
  usesAsyncLocalStorage: true,
  contenders: {
    ...anyrt((rt) => {
      const lock = rt.mutex(undefined);
      return serve(() =>
        rt.spawn((rt) => rt.timeout(MINUTE, (rt) => lock.withLock(rt, readRequestId))),
      );
    }),
    "p-timeout and async-sema": () => () => {
      const lock = new Sema(1, { capacity: CLIENTS });
      async function readUnderLock(): Promise<number> {
        await lock.acquire();
        try {
          return await readRequestId();
        } finally {
          lock.release();
        }
      }
      return serve(() => pTimeout(readUnderLock(), { milliseconds: MINUTE }));
    },
  },
};

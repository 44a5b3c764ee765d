// Real bugs in locks and caches.

import { check } from "../../program.js";
import { clients, PATIENCE, type RealBug } from "./real-bug.js";

interface AsyncMutex {
  Semaphore: new (permits: number) => {
    runExclusive(job: () => Promise<void>, weight: number): Promise<void>;
  };
}

interface LruCache {
  default: new (options: object) => {
    fetch(key: string): Promise<unknown>;
    peek(key: string): unknown;
  };
}

const overtaken: RealBug<AsyncMutex> = {
  name: "light waiters overtake a heavy one",
  library: "async-mutex",
  broken: "0.4.0",
  fixed: "0.5.0",
  async run({ Semaphore }, delayed) {
    const semaphore = new Semaphore(2);
    const work = delayed(function work() {});
    const asked: number[] = [];
    const served: number[] = [];
    await clients(3, delayed, (index) => {
      asked.push(index);
      const job = (): Promise<void> => {
        served.push(index);
        return work();
      };
      return semaphore.runExclusive(job, index === 0 ? 2 : 1);
    });
    check(served.join() === asked.join(), "a waiter was overtaken");
  },
};

const peekedPromise: RealBug<LruCache> = {
  name: "`peek` gives the promise of a fetch for a value",
  library: "lru-cache",
  broken: "7.10.3",
  fixed: "7.14.1",
  async run({ default: Cache }, delayed) {
    const fetchMethod = delayed(function load(key: string) {
      return key.toUpperCase();
    });
    const cache = new Cache({ max: 10, ttl: 10 * PATIENCE, fetchMethod });
    await clients(2, delayed, async (index) => {
      if (index === 0) return cache.fetch("a");
      const value = cache.peek("a");
      return check(value === undefined || value === "A", "the cache gave a promise");
    });
  },
};

/** The collection's bugs in locks and caches. */
export const sharingBugs: RealBug[] = [overtaken, peekedPromise];

// Real bugs in queues and limiters.

import { check, times } from "../../program.js";
import type { Delayed } from "../bug.js";
import { clients, PATIENCE, pause, type RealBug } from "./real-bug.js";

interface Fastq {
  default: {
    promise(
      worker: () => Promise<void>,
      concurrency: number,
    ): { push(job: number): Promise<void>; pause(): void; resume(): void };
  };
}

interface PQueue {
  default: new (options: object) => {
    add(job: () => Promise<void>, options: object): Promise<void>;
  };
}

interface PMap {
  default(
    this: void,
    input: unknown[],
    mapper: (item: number) => unknown,
    options: object,
  ): Promise<unknown>;
  pMapIterable(
    this: void,
    input: unknown,
    mapper: () => unknown,
    options: object,
  ): AsyncIterable<unknown>;
}

/** A job that notes the most copies of itself that ever ran at once. */
function countedJob(delayed: Delayed): { run: () => Promise<void>; most: () => number } {
  const work = delayed(function work() {});
  let running = 0;
  let most = 0;
  return {
    async run() {
      running++;
      most = Math.max(most, running);
      await work();
      running--;
    },
    most: () => most,
  };
}

const resumedTooMany: RealBug<Fastq> = {
  name: "`resume` starts more jobs than the concurrency",
  library: "fastq",
  broken: "1.16.0",
  fixed: "1.17.1",
  async run({ default: fastq }, delayed) {
    const job = countedJob(delayed);
    const queue = fastq.promise(job.run, 2);
    const maintain = async (): Promise<void> => {
      await pause(delayed)();
      queue.pause();
      await pause(delayed)();
      queue.resume();
    };
    await Promise.all([clients(3, delayed, (index) => queue.push(index)), maintain()]);
    check(job.most() <= 2, "three jobs ran at once");
  },
};

const wastedInterval: RealBug<PQueue> = {
  name: "an aborted job uses up the rate limit",
  library: "p-queue",
  broken: "8.1.0",
  fixed: "8.1.1",
  async run({ default: Queue }, delayed) {
    const queue = new Queue({ interval: PATIENCE, intervalCap: 1 });
    const work = delayed(function work() {});
    let lastStart = 0;
    let longestLull = 0;
    await clients(3, delayed, async (index) => {
      const arrival = Date.now();
      const job = (): Promise<void> => {
        longestLull = Math.max(longestLull, Date.now() - Math.max(arrival, lastStart));
        lastStart = Date.now();
        return work();
      };
      const controller = new AbortController();
      const ending = queue.add(job, { signal: controller.signal }).catch(() => {});
      if (index === 0) {
        await pause(delayed)();
        controller.abort();
      }
      await ending;
    });
    check(longestLull <= PATIENCE, "a job waited through an interval in which none started");
  },
};

const mappedTooMany: RealBug<PMap> = {
  name: "`pMapIterable` runs more mappers than the concurrency",
  library: "p-map",
  broken: "7.0.0",
  fixed: "7.0.8",
  async run({ pMapIterable }, delayed) {
    const job = countedJob(delayed);
    const read = delayed(function read(row: number) {
      return row;
    });
    async function* rows(): AsyncGenerator<number> {
      for (let row = 0; row < 5; row++) yield read(row);
    }
    const results = [];
    const options = { concurrency: 2, backpressure: 4 };
    for await (const result of pMapIterable(rows(), job.run, options)) results.push(result);
    check(results.length === 5 && job.most() <= 2, "three mappers ran at once");
  },
};

const mappedAfterFailure: RealBug<PMap> = {
  name: "a mapper starts after the map has failed",
  library: "p-map",
  broken: "5.0.0",
  fixed: "7.0.8",
  async run({ default: pMap }, delayed) {
    const read = delayed(function read(row: number) {
      return row;
    });
    const write = delayed(function write(row: number) {
      check(row !== 0, "this row is refused");
    });
    let hasFailed = false;
    let startedLate = 0;
    const mapper = (row: number): Promise<void> => {
      if (hasFailed) startedLate++;
      return write(row);
    };
    const rows = times(3, read);
    await pMap(rows, mapper, { concurrency: 2 }).catch(() => {
      hasFailed = true;
    });
    await Promise.all(rows);
    await pause(delayed)();
    check(startedLate === 0, "a row was written after the failure");
  },
};

/** The collection's bugs in queues and limiters. */
export const queueBugs: RealBug[] = [
  resumedTooMany,
  wastedInterval,
  mappedTooMany,
  mappedAfterFailure,
];
